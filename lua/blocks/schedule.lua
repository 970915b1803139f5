---@class ScheduleSelf
---@field from string
---@field to string
---@field days string[]?
---@field q boolean
---@field _latest integer The latest local time seen, in seconds.
---@field _offset integer The offset from UTC at that time.

local DAY, HOUR = 86400, 3600
-- Day 0, 1 January 1970, was a Thursday.
local WEEKDAYS = { thu = 0, fri = 1, sat = 2, sun = 3, mon = 4, tue = 5, wed = 6 }

---@type table<string, integer>
local parsed = {}

---@param text string
---@return integer? seconds since midnight
local function time_of_day(text)
  if not parsed[text] then
    local h, m, s = (text .. ":00"):match "^(%d%d?):([0-5]%d):([0-5]%d)"
    local seconds = h and tonumber(h) * HOUR + tonumber(m) * 60 + tonumber(s)
    if seconds and seconds <= DAY and #text - #h <= 6 and (#text - #h) % 3 == 0 and not text:find "[^%d:]" then
      parsed[text] = seconds
    end
  end
  return parsed[text]
end

---@param days string[]?
---@param day integer
---@return boolean
local function includes(days, day)
  for i = 1, days and #days or 0 do
    if days and WEEKDAYS[days[i]] == day % 7 then
      return true
    end
  end
  return not days
end

block "SCHEDULE" {
  keys = { from = { type = "text" }, to = { type = "text" }, days = { type = "table", optional = true } },
  state = { q = false, _latest = 0, _offset = 0 },

  ---@param self ScheduleSelf
  ---@return string?
  check = function(self)
    local from, to = time_of_day(self.from), time_of_day(self.to)
    if not (from and to) or from == DAY or from == to then
      return 'from and to must be two different times of day, as "06:30" or "22:15:30"; the day ends at "24:00"'
    end
    if self.days and next(self.days) == nil then
      return "days is empty, so it would never be true: leave it out for every day"
    end
    for key, day in pairs(self.days or {}) do
      if math.type(key) ~= "integer" or not WEEKDAYS[day] then
        return 'days must be a list of "mon", "tue", "wed", "thu", "fri", "sat" and "sun"'
      end
    end
  end,

  ---@param self ScheduleSelf
  ---@return boolean q
  call = function(self)
    local now = math.floor(scan.utc) + scan.utc_offset
    -- When summer time ends, the schedule stands still until the clock has caught up, so that nothing runs twice.
    if now >= self._latest or now < self._latest - 2 * HOUR or scan.utc_offset >= self._offset then
      self._latest, self._offset = now, scan.utc_offset
    end
    local from, to = time_of_day(self.from), time_of_day(self.to)
    local since_start = self._latest - from
    local span = to > from and to - from or to + DAY - from
    self.q = since_start % DAY < span and includes(self.days, since_start // DAY)
    return self.q
  end,
}
