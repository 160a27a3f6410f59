-- The library functions that loop in C for as long as their arguments say. No hook runs there, so each
-- pays for its steps beforehand. The others are bounded by the memory that their arguments take.

---@type fun(steps: number)
local spend = ...

local getmetatable, select, tonumber, type, error = getmetatable, select, tonumber, type, error
local move, insert, remove, sort, concat, rep =
  table.move, table.insert, table.remove, table.sort, table.concat, string.rep
local tointeger, log = math.tointeger, math.log

---Up to here, asking the host costs more than the steps.
local FEW = 1000

---@param first any
---@param last any
local function spend_on_range(first, last)
  first, last = tonumber(first or 0), tonumber(last or 0)
  local steps = first and last and last + 0.0 - first
  if steps and steps > FEW then
    spend(steps)
  end
end

---With metamethods a list may claim any length, and another each time that it is asked.
---@param list any
---@return boolean
local function has_metatable(list)
  return getmetatable(list) ~= nil and type(list) == "table"
end

---@param list any
---@return integer
local function length(list)
  return type(list) == "table" and (tointeger(#list) or error("object length is not an integer", 3)) or 0
end

local function paid_move(list, first, last, ...)
  spend_on_range(first, last)
  return move(list, first, last, ...)
end

---@param name string
---@param position any
---@param last integer
---@return integer
local function checked_position(name, position, last)
  position = tointeger(position)
  if not position or position < 1 or position > last then
    error("bad argument #2 to '" .. name .. "' (position out of bounds)", 3)
  end
  return position
end

_G.table.move = paid_move

function _G.table.insert(list, ...)
  if select("#", ...) ~= 2 then
    return insert(list, ...)
  end
  local last, position, value = length(list), ...
  if not has_metatable(list) then
    spend_on_range(position, last)
    return insert(list, position, value)
  end
  position = checked_position("insert", position, last + 1)
  paid_move(list, position, last, position + 1)[position] = value
end

function _G.table.remove(list, position)
  if position == nil and not has_metatable(list) then
    return remove(list)
  end
  local last = length(list)
  if not has_metatable(list) then
    spend_on_range(position, last)
    return remove(list, position)
  end
  position = (position == nil or position == last) and last or checked_position("remove", position, last + 1)
  local value = list[position]
  if position < last then
    paid_move(list, position + 1, last, position)
    position = last
  end
  list[position] = nil
  return value
end

function _G.table.sort(list, is_before)
  local last = length(list)
  if last > FEW then
    spend(last * log(last, 2))
  end
  if not has_metatable(list) then
    return sort(list, is_before)
  end
  local plain = move(list, 1, last, 1, {})
  sort(plain, is_before)
  move(plain, 1, last, 1, list)
end

function _G.table.concat(list, separator, first, last)
  if has_metatable(list) then
    last = last or length(list)
    spend_on_range(first, last)
  end
  return concat(list, separator, first, last)
end

function _G.string.rep(text, count, separator)
  if text == "" and (separator or "") == "" and tointeger(count) then
    return ""
  end
  return rep(text, count, separator)
end
