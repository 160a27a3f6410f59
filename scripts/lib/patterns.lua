-- Patterns that the mapping rules share.

local tables = require "lib.tables"

local patterns = {}

---An ISUP treatment indicator that says nothing is absent, or coded 00.
patterns.no_indication = match.optional("noIndication")

---Exactly this value, with nothing added at any depth. For `nil`, no value.
---@param value any
---@param exceptions? table<string, any> Patterns for the fields that differ.
---@return any
function patterns.same(value, exceptions)
  if type(value) ~= "table" then
    return value or match.absent
  end
  local fields = {}
  for key, field in pairs(value) do
    fields[key] = patterns.same(field)
  end
  return value[1] and fields or match.exactly(tables.merge(fields, exceptions))
end

---A list with an item for each pattern and no other, in any order. For no patterns, no list.
---@param items any[]
---@return any
function patterns.unordered(items)
  if #items < 2 then
    return items[1] and items or match.absent
  end
  local any_items = tables.map(items, function()
    return match.present
  end)
  return match.all_of(match.contains(table.unpack(items)), any_items)
end

---The digits of a called number, without end of pulsing.
---@param number table
---@return string
function patterns.dialled(number)
  return ((number.digits or ""):gsub("F$", ""))
end

---These digits of a called number, to which a switch may add end of pulsing.
---@param digits string
---@return table
function patterns.called_digits(digits)
  return match.one_of(digits, digits .. "F")
end

---A cause that the switch gives itself. Another coding standard would give the value another meaning.
---@param value integer
---@param fields? table
---@return table
function patterns.cause(value, fields)
  return tables.merge({ value = value, codingStandard = "itu" }, fields)
end

---A time that the switch measures, in its own units.
---@param seconds number
---@param tolerance number In seconds.
---@param units_per_second integer
---@return table
function patterns.duration(seconds, tolerance, units_per_second)
  local low, high = (seconds - tolerance) * units_per_second, (seconds + tolerance) * units_per_second
  return match.between(math.floor(low), math.ceil(high))
end

return patterns
