-- `number_table`. Lua takes the digits out of a number at a fraction of what it costs the host.

---@type fun(definition: table): fun(digits: string?): ...
local define = ...
local type = type

return function(definition)
  local find, numbers = define(definition), {}
  function numbers.lookup(self, number)
    if self ~= numbers then
      error("write numbers:lookup(number), with a colon", 2)
    elseif type(number) == "table" then
      return find(number.digits)
    end
    return find(number)
  end
  return numbers
end
