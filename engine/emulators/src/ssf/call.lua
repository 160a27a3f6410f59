-- The `call` that a call model gets, and the table `ssf`. A coroutine yields the seconds after which to wake
-- it at the latest, or nothing to keep the time that it has set, and is told whether that time has come.

---@type table<string, any>, inbench.Internals
local host, internals = ...
local yield, setmetatable, deadline_of, within_of =
  internals.yield, internals.setmetatable, internals.deadline, internals.within
local patience, route = host.patience, host.route

_G.now, _G.ssf = host.now, host.ssf

---@param seconds any
---@return number
local function checked(seconds)
  return deadline_of(0, seconds)
end

function _G.sleep(seconds)
  local is_over = yield(checked(seconds))
  while not is_over do
    is_over = yield()
  end
end

---Asks `look` again whenever something happens to the call, until it gives something or the time is up.
---@param seconds number?
---@param look fun(name?: string, pattern?: table, skips?: boolean): any, table?
---@param name? string
---@param pattern? table
---@param skips? boolean
---@return any found
---@return table? value
local function wait_for(seconds, look, name, pattern, skips)
  local is_over
  while true do
    local found, value = look(name, pattern, skips)
    if found ~= nil or is_over then
      return found, value
    elseif seconds and seconds ~= patience then
      checked(seconds)
    end
    is_over, seconds = yield(seconds), nil
  end
end

local Call = { dial = host.dial, send_sms = host.send_sms, start_gprs = host.start_gprs }
Call.has_dialogue = host.has_dialogue
Call.__index = Call
local CALL = { __index = Call, __metatable = Call }

function Call.routed(_, options)
  local seconds = options and within_of(options) or patience
  local number = wait_for(seconds, route)
  if number == nil then
    host.judge(true, ("the SCP neither routed nor released the call within %g s"):format(seconds))
  end
  return number or nil
end

function Call.added(_, options)
  local seconds = options and within_of(options) or patience
  local leg, number = wait_for(seconds, host.added)
  if not leg then
    local when = leg == nil and ("within %g s"):format(seconds) or "before the dialogue ended"
    host.judge(true, "the SCP added no party " .. when)
  end
  return leg, number
end

function Call.is_active(_, context)
  return host.is_active(context)
end

local goes_on = host.goes_on

local function wait_to_go_on()
  if not wait_for(patience, goes_on) then
    host.judge(true, ("the SCP did not let the call go on within %g s"):format(patience))
  end
end

-- A party who acted again while the SCP is asked about its last act would cross with the answer.
local ACTS = "ring answer hang_up press deliver end_period "
  .. "activate transfer change_position deactivate detach"
for act in ACTS:gmatch("%S+") do
  local perform = host[act]
  Call[act] = function(_, ...)
    if not perform(...) then
      wait_to_go_on()
    end
  end
end

-- The SCP has its say first, or it could not tell these digits from those that triggered.
function Call.dial_more(_, digits)
  wait_to_go_on()
  if not host.dial_more(digits) then
    wait_to_go_on()
  end
end

function Call.wait(_, seconds)
  local is_over = checked(seconds) == 0
  while host.is_connected() do
    if is_over then
      return true
    end
    is_over, seconds = yield(seconds), nil
  end
  return false
end

for method, skips in pairs { expect = false, skip_to = true } do
  Call[method] = function(_, name, pattern, options)
    local seconds = options and within_of(options) or patience
    local found, value = wait_for(seconds, host.take, name or "", pattern, skips)
    if not found then
      host.miss(name or "", pattern, found == nil and seconds or nil)
    end
    return value
  end
end

function Call.receive(_, seconds)
  local name, value = wait_for(seconds or patience, host.take)
  return name or nil, value
end

-- The present dialogue of a call that is played by hand. The host knows which call is running.
local dialogue = { expect = Call.expect, skip_to = Call.skip_to, receive = Call.receive }

for verb in ("reply queue set_portion set_invoke_id"):gmatch("%S+") do
  dialogue[verb] = function(_, value)
    host.request(verb, "", value)
  end
end

for verb in ("invoke return_error reject forget send_raw info"):gmatch("%S+") do
  dialogue[verb] = function(_, name, value)
    return host.request(verb, name or "", value)
  end
end

for verb in ("flush close abort"):gmatch("%S+") do
  dialogue[verb] = function(_, reason)
    if not wait_for(patience, host.can_send) then
      host.judge(true, ("the SCP did not answer the Begin within %g s"):format(patience))
    end
    host.request(verb, reason or "")
  end
end

function Call.begin(_, options)
  host.begin(options)
  return dialogue
end

function Call.accept(_, options)
  local seconds = options and within_of(options) or patience
  if not wait_for(seconds, host.accept) then
    host.judge(true, ("the SCP began no dialogue within %g s"):format(seconds))
  end
  return dialogue
end

function Call.check(_, subject, actual, pattern)
  host.check(subject, actual, pattern or false)
end

function Call.fail(_, reason)
  host.judge(true, reason)
end

function Call.inconclusive(_, reason)
  host.judge(false, reason)
end

---@param play fun(call: table)
---@return fun(serial: integer) worker
---@return table waiting
return function(play)
  return function(serial)
    while true do
      play(setmetatable({ serial = serial }, CALL))
      serial = yield(true)
    end
  end, {}
end
