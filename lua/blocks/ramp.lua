---@class RampSelf: BlockSelf
---@field up number
---@field down number?
---@field init number
---@field value number
---@field started boolean

block "RAMP" {
  keys = { up = { type = "real" }, down = { type = "real", optional = true }, init = { type = "real", default = 0 } },
  state = { value = 0.0, started = false },
  inputs = { "the target: real" },

  ---@param self RampSelf
  ---@return string?
  check = function(self)
    if self.up <= 0 or (self.down or 1) <= 0 then
      return "up and down must be above 0, in units a second"
    end
  end,

  ---@param self RampSelf
  ---@param target number
  ---@return number value
  ---@return boolean arrived
  call = function(self, target)
    local from = self.started and self.value or self.init
    self.value = math.max(from - (self.down or self.up) * self.dt, math.min(target, from + self.up * self.dt))
    self.started = true
    return self.value, self.value == target
  end,

  methods = {
    ---@param self RampSelf
    ---@param value number
    preset = function(self, value)
      self.value, self.started = value, true
    end,
  },
}
