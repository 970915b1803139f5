---@class BlinkSelf: BlockSelf
---@field on number
---@field off number?
---@field q boolean
---@field _enabled boolean
---@field _ns integer Into the present cycle.

---@param seconds number
---@return integer
local function ns(seconds)
  return math.floor(seconds * 1e9 + 0.5)
end

block "BLINK" {
  keys = { on = { type = "duration", default = "500ms" }, off = { type = "duration", optional = true } },
  state = { q = false, _enabled = false, _ns = 0 },
  inputs = { "its input: bool" },

  ---@param self BlinkSelf
  ---@return string?
  check = function(self)
    if self.on == 0 or self.off == 0 then
      return "on and off must be longer than 0"
    end
  end,

  ---@param self BlinkSelf
  ---@param enabled boolean
  ---@return boolean q
  call = function(self, enabled)
    local on = ns(self.on)
    self._ns = enabled and self._enabled and (self._ns + ns(self.dt)) % (on + ns(self.off or self.on)) or 0
    self._enabled = enabled
    self.q = enabled and self._ns < on
    return self.q
  end,
}
