---@class DebounceSelf: BlockSelf
---@field pt number
---@field q boolean
---@field _differs boolean
---@field _ns integer How long the input has differed from q; whole nanoseconds keep it exact to the scan.

block "DEBOUNCE" {
  keys = { pt = { type = "duration" } },
  state = { q = false, _differs = false, _ns = 0 },
  inputs = { "its input: bool" },

  ---@param self DebounceSelf
  ---@param input boolean
  ---@return boolean q
  call = function(self, input)
    local differs = input ~= self.q
    self._ns = differs and self._differs and self._ns + math.floor(self.dt * 1e9 + 0.5) or 0
    if differs and self._ns / 1e9 >= self.pt then
      self.q, differs = input, false
    end
    self._differs = differs
    return self.q
  end,
}
