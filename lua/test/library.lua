-- Completes `t`, the handle that a project's test gets. The engine passes in the part that it provides.

---@type TestHandle, fun(name: string, value: boolean|number)
local t, set_one = ...

-- Reals come out of arithmetic, so the last few bits may differ from a literal.
local RELATIVE_TOLERANCE = 1e-12

---@param caller string
---@param values any
local function need_names(caller, values)
  if type(values) ~= "table" or values == t or type(next(values)) ~= "string" then
    error(("t.%s needs tags and values, as in t.%s { level = 3 }"):format(caller, caller))
  end
end

---@param actual boolean|number
---@param expected any
---@param tolerance number?
---@return boolean
local function matches(actual, expected, tolerance)
  if not (math.type(actual) and math.type(expected)) or (math.type(actual) == "integer" and not tolerance) then
    return actual == expected
  end
  return math.abs(actual + 0.0 - expected) <= (tolerance or RELATIVE_TOLERANCE * math.abs(actual + 0.0))
end

---@param values table<string, boolean|number>
function t.set(values)
  need_names("set", values)
  for name, value in pairs(values) do
    set_one(name, value)
  end
end

---@param values table<string, boolean|number>
---@param tolerance number?
function t.expect(values, tolerance)
  need_names("expect", values)
  local wrong = {}
  for name, expected in pairs(values) do
    local actual = t.get(name)
    if not matches(actual, expected, tolerance) then
      local shown = type(expected) == "string" and ("%q"):format(expected) or expected
      local margin = tolerance and " ± " .. tolerance or ""
      wrong[#wrong + 1] = ("%s: expected %s%s, got %s"):format(name, shown, margin, actual)
    end
  end
  if #wrong > 0 then
    error(table.concat(wrong, "; "))
  end
end

return t
