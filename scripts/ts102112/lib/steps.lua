-- The rows that the purposes of TS 102 112-1 have in common, as steps of a call. Each step sends its
-- messages and holds the switch to the mapping rules.

local answers = require "ts102112.lib.answers"
local calls = require "lib.calls"
local events = require "ts102112.lib.events"
local history = require "ts102112.lib.history"
local mapping = require "ts102112.lib.mapping"
local tables = require "lib.tables"
local transit = require "ts102112.lib.mapping_transit"

local steps = {}

---How one call of a case goes. A purpose may add fields of its own.
---@class inbench.Plan
---@field bearer? inbench.Bearer
---@field operation? string The instruction that `route_with` gives.
---@field answer? "CON" Otherwise ACM, CPG and ANM.
---@field early_acm? boolean The destination's ACM comes before it alerts.
---@field cleared_by? "b"|"scf" Otherwise a.
---@field overlap? boolean The called number ends in a SAM.
---@field digits_in_sam? integer
---@field is_control? boolean Leaves out what the purpose is about, to show that it makes the difference.
---@field causes? table<"a"|"b"|"scf", table> In place of `steps.CAUSES`.
---@field takes_any_trigger? boolean Not even the service key is checked in an InitialDP that has no rule.
---@field no_action? table<string, boolean> Rows that ask nothing: an instruction, "backward", "release".
---@field only_if? string A PICS item without which this further call is left out.

---Who clears can be told by the cause.
steps.CAUSES = {
  a = { value = 16, location = "privateRemote" },
  b = { value = 31, location = "publicRemote" },
  scf = { value = 63, location = "transit" },
}

---@param plan inbench.Plan
---@param side "a"|"b"|"scf"
---@return table
function steps.cause(plan, side)
  return plan.causes and plan.causes[side] or steps.CAUSES[side]
end

local DIGITS_IN_SAM = 3

---@class inbench.Call
---@field t inbench.Test
---@field plan inbench.Plan
---@field history inbench.History
---@field armed table<inbench.Event, boolean>
---@field a inbench.Port
---@field b inbench.Port
---@field scf inbench.Port
---@field answered_at number
local Call = {}
Call.__index = Call

---@param t inbench.Test
---@param plan? inbench.Plan What differs from the variant.
---@return inbench.Call
function steps.call(t, plan)
  return setmetatable({ t = t, plan = tables.merge({ no_action = {} }, t.variant, plan), armed = {} }, Call)
end

---The call of the variant, and then those that it lists under `also`.
---@param t inbench.Test
---@return fun(): inbench.Call?
function steps.calls(t)
  local plans = tables.filter(tables.join({ {} }, t.variant.also), function(plan)
    return not plan.only_if or t.pics[plan.only_if]
  end)
  return function()
    return plans[1] and steps.call(t, table.remove(plans, 1))
  end
end

---Sends the IAM.
---@param iam table
function Call:dial(iam)
  local called, rest = iam.calledPartyNumber, nil
  if self.plan.overlap then
    local count = self.plan.digits_in_sam or DIGITS_IN_SAM
    iam = tables.merge(iam, { calledPartyNumber = called:sub(1, -count - 1) })
    rest = called:sub(-count)
  end
  local sent = self.t.a:send("IAM", iam)
  self.a, self.history = self.t.a:current(), history.new(sent)
  if rest then
    self.a:send("SAM", { subsequentNumber = { digits = rest } })
    sent.calledPartyNumber.digits = sent.calledPartyNumber.digits .. rest
  end
end

---Takes the InitialDP of a trigger.
---@param service_key integer
---@param rule? fun(context: inbench.Context, iam: table): table, string[]
---@return table argument
---@return number time
function Call:expect_trigger(service_key, rule)
  local t = self.t
  local pattern = { serviceKey = service_key, eventTypeBCSM = t.service.detection_point }
  if rule then
    local mapped, not_applicable = rule(t, self.history.iam)
    pattern = match.all_of(pattern, mapped)
    for _, row in ipairs(not_applicable) do
      t:not_applicable(row)
    end
  elseif self.plan.takes_any_trigger then
    pattern = nil
  end
  local argument, time = t.scf:expect("initialDP", pattern)
  self.scf = t.scf:current()
  return argument, time
end

---"Initial Detection point": the IAM must trigger. Where the row says "No action", there is no `rule`.
---@param iam table
---@param rule? fun(context: inbench.Context, iam: table): table, string[]
---@return table argument
---@return number time
function Call:trigger(iam, rule)
  self:dial(iam)
  return self:expect_trigger(self.t.service.service_key, rule)
end

---@param operation string
---@param argument? table
---@return table? sent
function Call:invoke(operation, argument)
  local sent = self.scf:invoke(operation, argument)
  table.insert(self.history.instructions, { name = operation, value = sent })
  return sent
end

---@param ... inbench.Event
function Call:arm(...)
  self:invoke("requestReportBCSMEvent", events.request(self.t, { ... }))
  for _, event in ipairs { ... } do
    self.armed[event] = true
  end
end

---Ends the dialogue. With nothing more to report, the switch may have ended or aborted it first.
function Call:close()
  self.scf:allow("abort")
  self.scf:close()
  self.armed = {}
end

---Takes the next message on a, and notes it.
---@param name string
---@param pattern? table
---@param options? { within: number }
---@return table parameters
---@return number time
function Call:expect_back(name, pattern, options)
  local parameters, time = self.a:expect(name, pattern, options)
  table.insert(self.history.sent, { name = name, value = parameters })
  return parameters, time
end

---The same for a message that need not come.
---@param name string
---@param pattern? table
---@param options? { within: number }
---@return table? parameters
function Call:accept_back(name, pattern, options)
  local parameters = self.a:accept(name, pattern, options)
  if parameters then
    table.insert(self.history.sent, { name = name, value = parameters })
  end
  return parameters
end

---@return boolean
function Call:has_acm()
  return history.includes(self.history.sent, "ACM", "CON")
end

---A switch may send an ACM of its own at any time before the first. Use this when some message is due on a.
---@param pattern? table What else tells such an ACM from the one that is due.
function Call:accept_own_acm(pattern)
  if not self:has_acm() and self.a:peek() == "ACM" then
    local own = tables.merge({ backwardCallIndicators = transit.OWN_INDICATORS }, pattern)
    self:accept_back("ACM", own, { within = 0 })
  end
end

---"Connect Operation", "Continue operation": the call must go on to b as the instruction says.
---@param operation string
---@param argument? table
function Call:route(operation, argument)
  self:invoke(operation, argument)
  if not next(self.armed) then
    self:close()
  end
  local no_action = self.plan.no_action
  self.t.b:expect("IAM", not no_action[operation] and mapping.outgoing_iam(self.t, self.history) or nil)
  self.b = self.t.b:current()
  if no_action.backward then
    self.a:allow("ACM")
    self.a:allow("CPG")
    return
  end
  local acm, is_due = transit.own_acm(self.t, self.history)
  if is_due then
    self:expect_back("ACM", acm)
  elseif history.includes(self.history.sent, "ACM") then
    self:accept_back("CPG", transit.OWN_PROGRESS)
  end
end

---The plan's operation, and an argument that has nothing but these serviceInteractionIndicatorsTwo.
---@param indicators? table
---@param of_control? table Those that a control call has in their place.
---@return string operation
---@return table? argument
function Call:instruction(indicators, of_control)
  local operation, fields = self.plan.operation, { serviceInteractionIndicatorsTwo = indicators }
  if self.plan.is_control then
    fields.serviceInteractionIndicatorsTwo = of_control
  end
  if operation == "connect" then
    return operation, calls.connect(self.t, fields)
  end
  return operation, operation ~= "continue" and fields or nil
end

---"Connect Operation / Continue operation".
---@param indicators? table
---@param of_control? table
function Call:route_with(indicators, of_control)
  self:route(self:instruction(indicators, of_control))
end

---The switch need not wait for b with its ACM. Unless Connect has routed the call, it may code that as it
---likes, so only what comes after it tells it from b's.
---@param call inbench.Call
---@param message inbench.Message What b has just sent.
---@return boolean is_passed_on The ACM was b's, and has been checked.
local function take_first_acm(call, message)
  local t, own = call.t, transit.early_acm(call.t, call.history)
  call:accept_own_acm((transit.own_acm(t, call.history)))
  if call:has_acm() or not own or call.a:peek(0) ~= "ACM" then
    return false
  end
  local name, pattern = transit.backward(t, call.history, message)
  if name == "ACM" and call:accept_back("ACM", pattern, { within = 0 }) then
    return true
  end
  local acm = call:expect_back("ACM")
  local is_own = name ~= "ACM" or call.a:peek(t.lab.timers.quiet) == "CPG"
  t:check("ACM on a", acm, is_own and own or pattern)
  return not is_own
end

---Takes an ACM that the switch has sent before b did. It is awaited only if b's could look the same.
---@param call inbench.Call
---@param parameters table Of b's next message.
local function take_acm_before(call, parameters)
  local own = not call:has_acm() and transit.early_acm(call.t, call.history)
  local is_alike = tables.at(parameters, "backwardCallIndicators", "calledPartysStatus") == "noIndication"
  if own and call.a:peek(is_alike and call.t.lab.timers.quiet or 0) == "ACM" then
    call:expect_back("ACM", own)
  end
end

---Sends a message from b, which must reach a as the rules say.
---@param name string
---@param parameters table
function Call:pass_back(name, parameters)
  if self.plan.no_action.backward then
    self.b:send(name, parameters)
    if (name == "ANM" or name == "CON") and not history.includes(self.history.sent, "ANM") then
      self:expect_back(self.a:peek() == "CON" and "CON" or "ANM")
    end
    return
  end
  take_acm_before(self, parameters)
  local message = { name = name, value = self.b:send(name, parameters) }
  if not take_first_acm(self, message) then
    self:expect_back(transit.backward(self.t, self.history, message))
  end
  table.insert(self.history.received, message)
end

---Sends a message from a, which must reach b as the rules say.
---@param name string
---@param parameters table
function Call:pass_forward(name, parameters)
  local message = { name = name, value = self.a:send(name, parameters) }
  self.b:expect(transit.forward(self.t, self.history, message))
end

---"Sending of backward messages".
---@param messages? inbench.Message[] The last is the answer.
function Call:answer(messages)
  for _, message in ipairs(messages or answers.of(self.plan)) do
    self.answered_at = now()
    self:pass_back(message.name, message.value)
  end
  if self.armed.answer then
    self.scf:expect("eventReportBCSM", events.report(self.t, "answer", "b"))
  end
end

---b turns the call down, and a must hear why.
---@param cause table
function Call:reject(cause)
  self:pass_back("REL", { causeIndicators = cause })
  self.b:expect("RLC")
end

---b is busy, which must be reported to the SCF and go no further.
---@return inbench.Port leg Its RLC is due once the SCF has given its next instruction.
function Call:report_busy()
  local location = steps.cause(self.plan, "b").location
  local rel = self.b:send("REL", { causeIndicators = { value = 17, location = location } })
  self.scf:expect("eventReportBCSM", events.report(self.t, "busy", "b", rel))
  if not self:has_acm() then
    local table_1 = { backwardCallIndicators = transit.OWN_INDICATORS }
    self:accept_back("ACM", not transit.early_acm(self.t, self.history) and table_1 or nil)
  end
  self.armed = {}
  return self.b
end

---Takes the REL on a, which the switch's own ACM may come before.
---@param pattern table
---@return table parameters
function Call:expect_release(pattern)
  if not self:has_acm() and self.a:peek() == "ACM" then
    self:expect_back("ACM")
  end
  return (self:expect_back("REL", pattern))
end

---ReleaseCall must clear each leg with its cause.
---@param cause? table
function Call:release_by_scf(cause)
  local argument = self:invoke("releaseCall", { cause = cause or steps.cause(self.plan, "scf") })
  local rel = transit.release_call(argument)
  self:close()
  self:expect_release(rel)
  if self.b then
    self.b:expect("REL", rel)
  end
end

---"Receiving of Release message", from the side that the plan names.
function Call:release()
  local t, side = self.t, self.plan.cleared_by or "a"
  if side == "scf" then
    return self:release_by_scf()
  end
  local cause = steps.cause(self.plan, side)
  local rel = { name = "REL", value = self[side]:send("REL", { causeIndicators = cause }) }
  if self.armed.disconnect then
    self.scf:expect("eventReportBCSM", events.report(t, "disconnect", side, rel.value))
    self:invoke("continue")
  end
  self:close()
  if self.plan.no_action.release then
    self[side == "a" and "b" or "a"]:expect("REL")
  elseif side == "a" then
    self.b:expect(transit.forward(t, self.history, rel))
  else
    self:expect_back(transit.backward(t, self.history, rel))
  end
  self[side]:expect("RLC")
end

return steps
