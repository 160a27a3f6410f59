-- What the scripts that `inbench script` writes have in common: their settings, and the steps that heed them.

local ber = require "lib.ber"

local replay = {}

local scale = setting("pauses", 1.0, "Scales the pauses of the capture; 0 drops them")
local checks_fields = setting("fields", true, "Whether what comes must have the fields that were captured")
assert(scale >= 0 and scale < math.huge, "--set pauses: write a factor of 0 or more")

---Seconds that the peer may take beyond its captured pause.
local LEEWAY = 10

---Waits as long as this end did in the capture.
---@param seconds number
function replay.pause(seconds)
  if scale > 0 then
    sleep(seconds * scale)
  end
end

---The options of a step that waits for what the peer sent after a pause.
---@param seconds number
---@return { within: number }
function replay.after(seconds)
  return { within = seconds * math.max(scale, 1) + LEEWAY }
end

---The pattern, unless fields are not to be checked.
---@param pattern any
---@return any?
function replay.like(pattern)
  return checks_fields and pattern or nil
end

---A number's key, what was captured (digits, or a service key), and what it is.
---@alias inbench.NumberSetting [string, string|integer, string]

---`given` in the form of `captured`. Digits lose their `+`, since a number's nature stands in the script.
---@param captured string|integer
---@param given string|integer
---@return string|integer
local function in_form_of(captured, given)
  if type(captured) == "number" then
    return tonumber(given) or given
  end
  return (given:gsub("^%+", ""))
end

---Declares a setting for each number.
---@param declared inbench.NumberSetting[]
---@return table numbers The digits by key, and the method `captured`.
function replay.numbers(declared)
  local numbers, captured = {}, {}
  for _, entry in ipairs(declared) do
    local key, digits, about = table.unpack(entry)
    numbers[key], captured[key] = in_form_of(digits, setting(key, digits, about)), digits
  end
  ---Captured bytes, for as long as the numbers in them are not changed.
  function numbers:captured(hex, ...)
    for _, key in ipairs { ... } do
      if self[key] ~= captured[key] then
        return nil
      end
    end
    return hex
  end
  return numbers
end

---The same for a call model, whose calls may also take the rows of a file in turn.
---@param declared inbench.NumberSetting[]
---@return fun(): table next_numbers
function replay.numbers_by_call(declared)
  local numbers, columns = replay.numbers(declared), {}
  for index, entry in ipairs(declared) do
    columns[index] = entry[1]
  end
  local about = ("A CSV file with a row for each call: the column %s, and any others"):format(columns[1])
  local file = setting("numbers", nil, about)
  local list, fallback = file and ssf.number_list(file, columns), { __index = numbers }
  return function()
    if not list then
      return numbers
    end
    local row = list:next()
    for key, number in pairs(row) do
      row[key] = in_form_of(numbers[key], number)
    end
    return setmetatable(row, fallback)
  end
end

---Declares the setting that makes a purpose call the numbers for which the lab's switch is set up.
---@param default boolean
---@return fun(numbers: table, of_lab: table<string, string|integer>) use_lab
function replay.lab_numbers(default)
  local is_wanted = setting("lab_numbers", default, "Whether to dial and route to the numbers of the lab")
  return function(numbers, of_lab)
    for key, number in pairs(is_wanted and of_lab or {}) do
      numbers[key] = in_form_of(numbers[key], number)
    end
  end
end

---Ends a dialogue with an abort that `abort` cannot make, such as a provider's or a refusal.
---@param dialogue inbench.Tcap
---@param cause string The hex that follows the transaction id.
function replay.abort_with(dialogue, cause)
  local info = dialogue:info()
  if info and info.peer_id then
    dialogue:send_raw(ber.element(0x67, ber.element(0x49, info.peer_id), cause))
  end
  dialogue:forget()
end

return replay
