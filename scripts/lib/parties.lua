-- The parties of the built-in call models, and what is expected of the SCP. All of it is set with --set.

local parties = {}

local MAX_ATTEMPTS = 10
---Q.850.
local CAUSES = { unallocated = 1, busy = 17, ["no-answer"] = 19, unreachable = 20, congestion = 34 }
local CALLEES = "answer, busy, no-answer, abandon, unreachable, unallocated, congestion or a cause"

---What `--help` says of each setting.
local ABOUT = {
  dialled = "The number that is dialled",
  calling = "The caller's number",
  imsi = "The caller's IMSI",
  forwarding = "The subscriber who forwards the call",
  numbers = "CSV with a row of numbers for each call, in columns named like these settings",
  service_key = "In place of the lab's",
  callee = "What the called party does at each attempt, with commas: " .. CALLEES,
  ring = "Seconds until the answer, or until the caller abandons",
  ring_out = "Seconds until no-answer gives cause 19",
  talk = "Seconds from the answer until a party hangs up",
  hang_up = "Who does: caller or called",
  digits = "What the caller keys after each prompt, with commas",
  destination = "Fail unless the last attempt goes to this number",
  expect = "Fail unless these instructions come in this order, with commas",
}

---@generic T
---@param key string
---@param default? T
---@return T
local function read(key, default)
  return setting(key, default, ABOUT[key])
end

---The words of a setting, which commas part.
---@param key string
---@param default string
---@return string[]
local function list(key, default)
  local words = {}
  for word in read(key, default):gmatch("[^,%s]+") do
    words[#words + 1] = word
  end
  return words
end

---@param key string
---@param default number
---@return number
local function seconds(key, default)
  local value = read(key, default + 0.0)
  assert(value >= 0, ("--set %s: a time is 0 or more seconds"):format(key))
  return value
end

---A setting that is a telephone number.
---@param key string
---@param default? string
---@return string?
function parties.number(key, default)
  local number = read(key, default)
  if number and not number:find("^%+?[0-9A-E]+$") then
    error(("--set %s: %q is no number; write digits, with + before an international one"):format(key, number))
  end
  return number
end

---The setting `service_key`, or nothing for the lab's.
---@return integer?
function parties.service_key()
  local key = read("service_key")
  return key and assert(math.tointeger(tonumber(key)), "--set service_key: write a whole number")
end

---Gives a function that gives the numbers of each call: the settings, or the next row of `numbers`.
---@param others? table<string, string> Further numbers of a model, with their defaults.
---@return fun(): table<string, string>
function parties.numbers(others)
  local columns = { "dialled", "calling", "imsi", "destination" }
  local defaults = { dialled = ssf.number, calling = ssf.calling, imsi = "262019876543210" }
  for name, default in pairs(others or {}) do
    columns[#columns + 1], defaults[name] = name, default
  end
  for _, name in ipairs(columns) do
    defaults[name] = parties.number(name, defaults[name])
  end
  local file = read("numbers")
  local rows, fallback = file and ssf.number_list(file, columns), { __index = defaults }
  return function()
    return rows and setmetatable(rows:next(), fallback) or defaults
  end
end

---Gives the function that judges a call by the settings `destination` and `expect`.
---@return fun(call: table, numbers: table, reached: string?)
function parties.expectations()
  local instructions = list("expect", "")
  return function(call, numbers, reached)
    if numbers.destination and numbers.destination ~= reached then
      call:check("the destination", reached, numbers.destination)
    end
    for index = 1, #instructions do
      call:skip_to(instructions[index])
    end
  end
end

---What the called party does at each attempt: a word, or the cause with which it is released at once.
---@return (string|integer)[]
local function callees()
  local words = list("callee", "answer")
  assert(words[1], "--set callee: write " .. CALLEES)
  for index, word in ipairs(words) do
    if word ~= "answer" and word ~= "no-answer" and word ~= "abandon" then
      local cause = CAUSES[word] or math.tointeger(tonumber(word))
      assert(cause and cause >= 1 and cause <= 127, ("--set callee: %q is not %s"):format(word, CALLEES))
      words[index] = cause
    end
  end
  return words
end

---Gives the function that plays both parties of a call, and returns the last number that was called.
---@return fun(call: table): string?
local function behaviour()
  local ring, ring_out, talk = seconds("ring", 0), seconds("ring_out", 60), seconds("talk", 0)
  local acts, hangs_up = callees(), read("hang_up", "caller")
  assert(hangs_up == "caller" or hangs_up == "called", "--set hang_up: write caller or called")

  local function attempt(call, act)
    if type(act) == "number" then
      return call:hang_up("called", act)
    end
    call:ring()
    if not call:wait(act == "no-answer" and ring_out or ring) then
      return
    elseif act == "no-answer" then
      call:hang_up("called", CAUSES[act])
    elseif act == "abandon" then
      call:hang_up("caller")
    else
      call:answer()
      if call:wait(talk) then
        call:hang_up(hangs_up)
      end
    end
  end

  local takes_no_time = ring == 0 and talk == 0
  return function(call)
    local reached
    for index = 1, MAX_ATTEMPTS do
      local number = call:routed()
      if not number then
        return reached
      end
      reached = number
      local act = acts[index] or acts[#acts]
      if takes_no_time and act == "answer" and not call:has_dialogue() then
        -- Nobody would see the rest of this call.
        return reached
      end
      attempt(call, act)
    end
    call:hang_up("caller")
    return reached
  end
end

---The script of a model for calls.
---@param setup table For `ssf.template`. The mobile fields in `initial_dp` are sent in CAP only.
---@param other_numbers? table<string, string>
---@return fun(call: table)
function parties.call_model(setup, other_numbers)
  setup.service_key, setup.digits = parties.service_key(), read("digits", "1")
  setup.initial_dp = ssf.family == "cap" and setup.initial_dp or nil
  local template, next_numbers = ssf.template(setup), parties.numbers(other_numbers)
  local play, judge = behaviour(), parties.expectations()
  return function(call)
    local numbers = next_numbers()
    call:dial(template, numbers)
    judge(call, numbers, play(call))
  end
end

return parties
