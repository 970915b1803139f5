---@class PidSelf: BlockSelf
---@field kp number
---@field ti number
---@field td number
---@field min number
---@field max number
---@field cooling boolean
---@field output number
---@field integral number In the output's units.
---@field _slope number Of the measurement, filtered, in its units a second.
---@field _last number

-- The derivative's filter has a time constant of td over this, which bounds its gain on noise.
local DERIVATIVE_GAIN_LIMIT = 10

---@param value number
---@param low number
---@param high number
---@return number
local function clamp(value, low, high)
  return math.max(low, math.min(value, high))
end

block "PID" {
  keys = {
    kp = { type = "real" },
    ti = { type = "duration", default = "0s" },
    td = { type = "duration", default = "0s" },
    min = { type = "real", default = 0 },
    max = { type = "real", default = 100 },
    cooling = { type = "bool", default = false },
  },
  state = { output = 0.0, integral = 0.0, _slope = 0.0, _last = 0.0 },
  inputs = { "the setpoint: real", "the measurement: real", "the manual output: real?" },

  ---@param self PidSelf
  ---@return string?
  check = function(self)
    if self.kp <= 0 then
      return "kp must be above 0; if more output lowers the measurement, add cooling = true"
    elseif self.min >= self.max then
      return "min must be below max"
    end
  end,

  ---@param self PidSelf
  ---@param setpoint number
  ---@param measurement number
  ---@param manual number?
  ---@return number output
  call = function(self, setpoint, measurement, manual)
    local gain, dt, low, high = self.cooling and -self.kp or self.kp, self.dt, self.min, self.max
    if dt > 0 then
      local lag = self.td / DERIVATIVE_GAIN_LIMIT
      self._slope = (lag * self._slope + measurement - self._last) / (lag + dt)
    end
    self._last = measurement
    local proportional = gain * (setpoint - measurement)
    local direct = proportional - gain * self.td * self._slope
    local integral = self.integral
    if manual then
      integral = clamp(manual, low, high) - direct
    elseif self.ti > 0 then
      -- The integral may carry the output up to a limit, but not beyond it.
      local moved = integral + proportional * dt / self.ti
      integral = clamp(moved, math.min(integral, low - direct), math.max(integral, high - direct))
    end
    self.integral = integral
    self.output = clamp(manual or direct + integral, low, high)
    return self.output
  end,
}
