-- The `dialogue` that a service gets. A coroutine yields the time to wake it at the latest, or nothing;
-- `true` when its script has returned, and `false` when it cannot go on.

---@type table<string, function>, inbench.Internals
local host, internals = ...
local yield, setmetatable, deadline_of, within_of =
  internals.yield, internals.setmetatable, internals.deadline, internals.within
local getmetatable, next, rawset = getmetatable, next, rawset
local host_take, host_field, host_invoke, host_request = host.take, host.field, host.invoke, host.request

_G.now = host.now

function _G.sleep(seconds)
  local deadline = deadline_of(host.now(), seconds)
  repeat until yield(deadline)
end

-- An argument is converted field by field, as the script asks. Until then its bytes are at index 1, and
-- their type at 2.
local ARGUMENT_AS_SEEN = {}
local Argument = { __metatable = ARGUMENT_AS_SEEN }

function Argument:__index(key)
  local value = host_field(self[1], self[2], key)
  if value ~= nil then
    rawset(self, key, value)
  end
  return value
end

local function complete(argument)
  for key, value in next, host.fields(argument[1], argument[2]) do
    if rawget(argument, key) == nil then
      rawset(argument, key, value)
    end
  end
  argument[1], argument[2] = nil, nil
  Argument.__metatable = nil
  setmetatable(argument, nil)
  Argument.__metatable = ARGUMENT_AS_SEEN
  return argument
end

function Argument:__pairs()
  return next, complete(self)
end

function _G.next(fields, key)
  return next(getmetatable(fields) == ARGUMENT_AS_SEEN and complete(fields) or fields, key)
end

function Argument:__newindex(key, value)
  complete(self)[key] = value
end

---The next thing received, waiting for it if need be. A script whose dialogue is gone ends here.
---@param id integer
---@param within? number
---@param expected? string
---@param pattern? table
---@return (string|true)? name
---@return table? value
local function take(id, within, expected, pattern)
  local deadline, is_timeout = within and deadline_of(host.now(), within), false
  while true do
    local name, value, argument_type = host_take(id, expected, pattern)
    if name then
      -- `_` makes room for the first field that is read.
      return name, argument_type and setmetatable({ value, argument_type, _ = nil }, Argument) or value
    elseif name == false then
      yield(false)
    elseif is_timeout then
      return nil
    end
    is_timeout = yield(deadline)
  end
end

local Dialogue = {}
Dialogue.__index = Dialogue
local DIALOGUE = { __index = Dialogue, __metatable = Dialogue }

function Dialogue:expect(name, pattern, options)
  local within = options and within_of(options)
  local _, value = take(self[1], within, name or "", pattern)
  if not value then
    error(("no %s came within %s s"):format(name, within), 0)
  end
  return value
end

function Dialogue:receive(within)
  return take(self[1], within)
end

function Dialogue:invoke(operation, argument)
  if not host_invoke(self[1], operation, argument) then
    yield(false)
  end
end

function Dialogue:has(...)
  return host.has(self[1], ...)
end

function Dialogue:info()
  return host.info(self[1])
end

for _, verb in ipairs { "reply", "queue", "set_portion", "set_invoke_id" } do
  Dialogue[verb] = function(self, value)
    host_request(self[1], verb, "", value)
  end
end

for _, verb in ipairs { "return_error", "reject", "flush", "close", "abort", "forget", "send_raw" } do
  Dialogue[verb] = function(self, name, value)
    host_request(self[1], verb, name or "", value)
  end
end

local other_scps = internals.other_scps

function Dialogue:wait_for(name, seconds)
  local deadline, is_timeout = deadline_of(host.now(), seconds), false
  host.await_signal(self[1], name)
  if other_scps then
    local is_known, failure = pcall(other_scps.expect, self[1], name, seconds)
    if not is_known then
      host.take_signal(self[1], true)
      error(failure, 0)
    end
  end
  while true do
    local value, is_over = host.take_signal(self[1], is_timeout)
    if is_over then
      if other_scps then
        other_scps.forget(self[1], name)
      end
      return value
    end
    is_timeout = yield(deadline)
  end
end

function _G.signal(name, value)
  return host.signal(name, value) or other_scps ~= nil and other_scps.signal(name, value)
end

_G.speaks = host.speaks
_G.stateless = host.stateless
_G.record = host.record
_G.shared = {}

local serve
---The functions of the dialogues that scripts have started, until those run.
---@type table<integer, function>
local started = {}

function _G.start_dialogue(options, body)
  if type(body) ~= "function" then
    error("write start_dialogue({ protocol = …, context = … }, function(dialogue) … end)", 2)
  end
  started[host.begin(options)] = body
end

---@param id integer
local function work(id)
  while true do
    local body = started[id] or serve
    started[id] = nil
    body(setmetatable({ id }, DIALOGUE))
    id = yield(true)
  end
end

---@param new fun(dialogue: table)
local function replace(new)
  serve = new
end

return work, replace, {}
