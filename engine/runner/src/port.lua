-- The ports that a purpose gets, and `t` itself. A coroutine yields the time to wake it at the latest,
-- and is told whether that time has come.

---@type table<string, function>, inbench.Internals
local host, internals = ...
local yield, deadline_of, within_of = internals.yield, internals.deadline, internals.within

---Asks `look` again whenever something arrives, until it finds something or the time is up.
---@param seconds number
---@param look function
---@return ...
local function wait_for(seconds, look)
  local deadline, is_over = deadline_of(host.now(), seconds), false
  while true do
    local found = table.pack(look())
    if found[1] or is_over then
      return table.unpack(found, 1, found.n)
    end
    is_over = yield(deadline)
  end
end

_G.now = host.now

function _G.sleep(seconds)
  local deadline = deadline_of(host.now(), seconds)
  repeat
    local is_over = yield(deadline)
    host.now() -- stops the script here if the case was judged meanwhile
  until is_over
end

function match.test(value, pattern)
  return host.matches(value, pattern)
end

---A whole port, which follows its latest call leg or dialogue, or one of those pinned by `current`.
---@class inbench.PortState
---@field name string
---@field timers table<string, number>
---@field channel? integer
---@field is_pinned? boolean
local Port = {}
Port.__index = Port

function Port:current()
  if not self.channel then
    error(self.name .. " has no call or dialogue yet", 2)
  end
  local pinned = { name = self.name, timers = self.timers, channel = self.channel, is_pinned = true }
  return setmetatable(pinned, Port)
end

---The channel that a message called `name` is looked for in. With none, it is the next new one.
---@param port inbench.PortState
---@param name string
---@return integer?
local function channel_for(port, name)
  if port.is_pinned or not host.opens(port.name, name) then
    return port.channel
  end
end

function Port:expect(name, pattern, options)
  if type(self) ~= "table" then
    error("write port:expect(…), with a colon", 2)
  end
  local prepared = host.prepare(self.name, name, pattern)
  local seconds, wanted = within_of(options) or self.timers.response, channel_for(self, name)
  local value, channel, time = wait_for(seconds, function()
    return host.take(self.name, wanted, name, prepared)
  end)
  if not value then
    host.miss(self.name, name, seconds)
  end
  self.channel = channel
  return value, time
end

function Port:peek(seconds)
  local name, value = wait_for(seconds or self.timers.response, function()
    local name, value = host.peek(self.name, self.channel)
    if name or self.is_pinned then
      return name, value
    end
    return host.peek(self.name, nil)
  end)
  return name, value
end

function Port:accept(name, pattern, options)
  local prepared, wanted = host.prepare(self.name, name, pattern), channel_for(self, name)
  local _, fits = wait_for(within_of(options) or self.timers.quiet, function()
    return host.has_come(self.name, wanted, name, prepared)
  end)
  if fits then
    return self:expect(name, pattern)
  end
end

function Port:expect_nothing(seconds)
  sleep(seconds or self.timers.quiet)
  host.check_silence(self.name, self.is_pinned and self.channel or nil)
end

function Port:allow(name, pattern)
  host.prepare(self.name, name, pattern)
  host.allow(self.name, self.is_pinned and self.channel or nil, name, pattern)
end

---@param port inbench.PortState
---@param verb string
---@param name? string
---@param value? any
---@return table? sent
local function request(port, verb, name, value)
  if type(port) ~= "table" then
    error(("write port:%s(…), with a colon"):format(verb), 0)
  end
  local channel, sent = host.request(port.name, port.channel, verb, name or "", value)
  port.channel = channel
  return sent
end

for _, verb in ipairs { "reply", "queue", "begin", "set_portion", "set_invoke_id" } do
  Port[verb] = function(self, value)
    request(self, verb, "", value)
  end
end

for verb in ("send invoke info latest return_error reject flush close abort forget send_raw"):gmatch("%S+") do
  Port[verb] = function(self, name, value)
    return (request(self, verb, name, value))
  end
end

local Test = {}

function Test.check(_, subject, actual, pattern)
  host.check(subject, actual, pattern or false)
end

function Test:check_time(subject, actual, expected)
  local function milliseconds(seconds)
    return math.floor(seconds * 1000 + 0.5)
  end
  local tolerance = self.lab.timers.tolerance
  local range = match.between(milliseconds(expected - tolerance), milliseconds(expected + tolerance))
  host.check(subject .. ", in ms,", actual and milliseconds(actual), range)
end

function Test:provoke(stimulus)
  local fuzzer = self["(fuzzer)"]
  fuzzer:send("stimulus", stimulus)
  fuzzer:expect("end", nil, { within = math.huge })
end

function Test.not_applicable(_, what)
  host.not_applicable(what)
end

for method, verdict in pairs { fail = "fail", inconclusive = "inconclusive", skip = "skipped" } do
  Test[method] = function(_, reason)
    host.judge(verdict, reason)
  end
end

---Runs a case.
---@param case table An entry of the list that `purpose.lua` makes.
---@param ports string[]
---@param job integer
return function(case, ports, job)
  local t = setmetatable({ job = job }, { __index = case.facts })
  for name, method in pairs(Test) do
    t[name] = method
  end
  for _, name in ipairs(ports) do
    t[name] = setmetatable({ name = name, timers = t.lab.timers }, Port)
  end
  case.run(t)
end
