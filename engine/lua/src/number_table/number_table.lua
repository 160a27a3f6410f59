-- `number_table`. Lua takes the digits out of a number at a fraction of what it costs the host.

---@type fun(definition: table): (fun(...: string?): ...), integer
local define = ...
local type, select, pack, unpack = type, select, table.pack, table.unpack

local NO_COLON = "write numbers:lookup(number), with a colon"

return function(definition)
  local numbers, find, key_count = {}, define(definition)

  local function by_one_key(self, number)
    if self ~= numbers then
      error(NO_COLON, 2)
    elseif type(number) == "table" then
      return find(number.digits)
    end
    return find(number)
  end

  local function by_several_keys(self, ...)
    if self ~= numbers then
      error(NO_COLON, 2)
    elseif select("#", ...) ~= key_count then
      error(("this table has %d keys, and lookup got %d"):format(key_count, select("#", ...)), 2)
    end
    local keys = pack(...)
    for index = 1, key_count do
      local key = keys[index]
      if type(key) == "table" then
        key = key.digits
      end
      keys[index] = key or ""
    end
    return find(unpack(keys, 1, key_count))
  end

  numbers.lookup = key_count == 1 and by_one_key or by_several_keys
  return numbers
end
