---@class HysteresisSelf
---@field on number
---@field off number
---@field q boolean

block "HYSTERESIS" {
  keys = { on = { type = "real", optional = true }, off = { type = "real", optional = true } },
  state = { q = false },
  inputs = { "the value: real", "on: real?", "off: real?" },

  ---@param self HysteresisSelf
  ---@return string?
  check = function(self)
    if (self.on == nil) ~= (self.off == nil) or (self.on and self.on == self.off) then
      return "on and off must be two different numbers, or both be left to the call"
    end
  end,

  ---@param self HysteresisSelf
  ---@param value number
  ---@param on number?
  ---@param off number?
  ---@return boolean q
  call = function(self, value, on, off)
    on, off = on or self.on, off or self.off
    if not (on and off) then
      error("this HYSTERESIS has no on and off: declare them, or pass them after the value")
    end
    -- Declared limits fix the direction, so that crossed setpoints can never turn a pump's logic around.
    local rising = (self.on or on) >= (self.off or off)
    if not rising then
      value, on, off = -value, -on, -off
    end
    self.q = value > off and (self.q or value >= on)
    return self.q
  end,
}
