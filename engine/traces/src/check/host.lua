-- Hands a call to `scripts/check/call.lua`. Values stay with the host until a script asks for them.

---@type table<string, function>
local host = ...

-- The methods of `inbench.Captured`, which `scripts/meta.lua` declares.
local Event = {}

local lazy = {
  __index = function(event, key)
    if key == "value" then
      event.value = host.value(event.index)
      return event.value
    end
    return Event[key]
  end,
}

---One field of `value`, at a fraction of the cost.
---@param name string
---@return any
function Event:field(name)
  return host.value(self.index, name)
end

---@return string # Such as "ACM on b in frame 7".
function Event:describe()
  return host.describe(self.index)
end

---Whether the value matches. If it does, that counts as checked.
---@param pattern table
---@return boolean
function Event:accept(pattern)
  return host.accept(self.index, pattern)
end

---Fails the call unless the value matches.
---@param pattern table
---@param value? table In place of the event's own.
---@return boolean holds
function Event:check(pattern, value)
  local holds = host.check(self.index, pattern, value)
  return holds
end

---Fails the call.
---@param reason string It follows the description of the event.
function Event:fail(reason)
  host.fail(self.index, reason)
end

---Whether a waiver accepts this message, which nothing calls for. If so, that counts as its use.
---@return boolean
function Event:waive()
  return host.waive(self.index)
end

---Notes that the leg of this message is a temporary connection, which waivers know as the port `ip`.
function Event:leads_to_resource()
  host.leads_to_resource(self.strand)
end

-- When only a pass is of interest, the host makes this pattern itself (`unchanged.rs`).
local patterns, reports_only_passes = require "lib.patterns", false
local same = patterns.same
function patterns.same(value, exceptions)
  if reports_only_passes and not exceptions and type(value) == "table" and not value[1] then
    return { ["$same"] = value }
  end
  return same(value, exceptions)
end

local judge, contexts = require "check.call", {}

---@param protocol string
---@return inbench.Context
local function context_of(protocol)
  local known = {}
  local function has(_, operation, field, ...)
    if ... or not field then
      return host.has(protocol, operation, field, ...)
    end
    known[operation] = known[operation] or {}
    if known[operation][field] == nil then
      known[operation][field] = host.has(protocol, operation, field)
    end
    return known[operation][field]
  end
  local lab = { numbers = host.numbers }
  return { family = protocol:match("^%a+"), protocol = protocol, pics = host.pics, lab = lab, has = has }
end

---@param call inbench.Trace
---@param protocols table<integer, string> By strand.
---@param only_passes boolean
---@return string? gap
---@return string[] not_applicable
return function(call, protocols, only_passes)
  reports_only_passes = only_passes
  for _, event in ipairs(call.events) do
    setmetatable(event, lazy)
  end
  call.contexts, call.not_applicable = {}, {}
  for strand, protocol in pairs(protocols) do
    contexts[protocol] = contexts[protocol] or context_of(protocol)
    call.contexts[strand] = contexts[protocol]
  end
  return judge(call), call.not_applicable
end
