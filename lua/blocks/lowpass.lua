---@class LowpassSelf: BlockSelf
---@field tau number
---@field value number
---@field started boolean

block "LOWPASS" {
  keys = { tau = { type = "duration" } },
  state = { value = 0.0, started = false },
  inputs = { "its input: real" },

  ---@param self LowpassSelf
  ---@param input number
  ---@return number value
  call = function(self, input)
    -- The exact response to an input held for dt, so that the result does not depend on the period.
    local kept = self.started and self.tau > 0 and math.exp(-self.dt / self.tau) or 0
    self.value = input + (self.value - input) * kept
    self.started = true
    return self.value
  end,

  methods = {
    ---@param self LowpassSelf
    ---@param value number
    preset = function(self, value)
      self.value, self.started = value, true
    end,
  },
}
