-- Tables as values: nothing here changes its arguments.

local tables = {}

---The fields of all the tables. A later table wins, and `nil` is passed over.
---@param ... table?
---@return table
function tables.merge(...)
  local merged = {}
  for index = 1, select("#", ...) do
    for key, value in pairs(select(index, ...) or {}) do
      merged[key] = value
    end
  end
  return merged
end

---The items of all the lists, in order. `nil` is passed over.
---@param ... any[]?
---@return any[]
function tables.join(...)
  local joined = {}
  for index = 1, select("#", ...) do
    for _, item in ipairs(select(index, ...) or {}) do
      joined[#joined + 1] = item
    end
  end
  return joined
end

---What `change` makes of each item. Where it gives `nil`, the item is left out.
---@param list any[]?
---@param change fun(item: any): any
---@return any[]
function tables.map(list, change)
  local changed = {}
  for _, item in ipairs(list or {}) do
    changed[#changed + 1] = change(item)
  end
  return changed
end

---@param list any[]?
---@param is_wanted fun(item: any): any
---@return any[]
function tables.filter(list, is_wanted)
  return tables.map(list, function(item)
    return is_wanted(item) and item or nil
  end)
end

---The keys in alphabetical order, since Lua's own differs from run to run.
---@param map table<string, any>
---@return string[]
function tables.keys(map)
  local keys = {}
  for key in pairs(map) do
    keys[#keys + 1] = key
  end
  table.sort(keys)
  return keys
end

---The value at the end of a path of keys, if there is one.
---@param value any
---@param ... string|integer
---@return any
function tables.at(value, ...)
  for index = 1, select("#", ...) do
    if type(value) ~= "table" then
      return nil
    end
    value = value[select(index, ...)]
  end
  return value
end

return tables
