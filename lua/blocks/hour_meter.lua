---@class HourMeterSelf: BlockSelf
---@field nanoseconds integer Whole, so that years of short scans add up with no rounding.
---@field starts integer
---@field running boolean

local HOUR = 3600e9

block "HOUR_METER" {
  retain = true,
  state = { nanoseconds = 0, starts = 0, running = false },
  inputs = { "its input: bool" },

  ---@param self HourMeterSelf
  ---@param running boolean
  ---@return number hours
  ---@return integer starts
  call = function(self, running)
    if self.running then
      self.nanoseconds = self.nanoseconds + math.floor(self.dt * 1e9 + 0.5)
    elseif running then
      self.starts = self.starts + 1
    end
    self.running = running
    return self.nanoseconds / HOUR, self.starts
  end,

  methods = {
    ---@param self HourMeterSelf
    ---@param hours number
    ---@param starts integer?
    preset = function(self, hours, starts)
      if not (math.type(hours) and hours >= 0 and hours <= 2e6) then
        error("an HOUR_METER's preset must be a number of hours, from 0 to 2,000,000")
      end
      self.nanoseconds, self.starts = math.floor(hours * HOUR + 0.5), starts or self.starts
    end,
  },
}
