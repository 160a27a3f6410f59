-- A call through the switch under test, brought to a state of its gsmSSF, and the steps that purposes share.

local calls = require "lib.calls"
local tables = require "lib.tables"

---@class inbench.CapCall
---@field t inbench.Test
---@field scf inbench.Port
---@field a inbench.Port
---@field b? inbench.Port From when the call is routed.
---@field initial_dp table
local Call = {}
Call.__index = Call

---Each event by what it means: its name in the originating and in the terminating call model, and its leg.
local EVENTS = {
  no_route = { "routeSelectFailure", "tBusy", leg = 2 },
  busy = { "oCalledPartyBusy", "tBusy", leg = 2 },
  no_answer = { "oNoAnswer", "tNoAnswer", leg = 2 },
  alerting = { "oTermSeized", "callAccepted", leg = 2 },
  answer = { "oAnswer", "tAnswer", leg = 2 },
  abandon = { "oAbandon", "tAbandon", leg = 1 },
  mid_call = { "oMidCall", "tMidCall" },
  caller_clears = { "oDisconnect", "tDisconnect", leg = 1 },
  called_clears = { "oDisconnect", "tDisconnect", leg = 2 },
}

---What the switch does on its trunks by the way, which is for TS 102 112-1 to judge.
local INCIDENTAL = { "ACM", "CPG", "ANM", "CON", "RLC" }
---The longest that the invocation of ActivityTest can last, in seconds (table 6-1).
local MAX_ACTIVITY_TEST = 10
local ALERTING = { backwardCallIndicators = { calledPartysStatus = "subscriberFree" } }

---For an operation that comes at the wrong time (§10.1.10, §10.1.12).
Call.UNTIMELY = match.one_of("unexpectedComponentSequence", "taskRefused")
---No party and no default handling gives this cause, so a REL with it comes of a ReleaseCall.
Call.OWN_CAUSE = 21

---The upper end of Tssf outside user interaction, in seconds (TS 23.078).
Call.MAX_TSSF = 20

---@param number integer
---@return table
function Call.leg(number)
  return { sendingSideID = number }
end

---@param t inbench.Test
---@return inbench.CapCall
function Call.prepare(t)
  for _, name in ipairs(INCIDENTAL) do
    t.a:allow(name)
  end
  t.b:allow("RLC")
  return setmetatable({ t = t }, Call)
end

---Sends an IAM, and takes the operation that opens the dialogue.
---@param t inbench.Test
---@param opening? string
---@param iam? table
---@return inbench.CapCall
function Call.start(t, opening, iam)
  local call = Call.prepare(t)
  t.a:send("IAM", calls.plain_iam(t, iam))
  call.initial_dp = t.scf:expect(opening or "initialDP")
  call.a, call.scf = t.a:current(), t.scf:current()
  return call
end

---@param t inbench.Test
---@return inbench.CapCall
function Call.start_assisting(t)
  local correlation = calls.own_number(t, "correlation").digits
  local by_number = not t.pics.correlation_id_parameter and correlation or ""
  return Call.start(t, "assistRequestInstructions", {
    calledPartyNumber = t.service.assist_number .. by_number .. "F",
    correlationId = t.pics.correlation_id_parameter and { digits = correlation } or nil,
  })
end

---@param meaning string A key of `EVENTS`.
---@return string
function Call:event_name(meaning)
  return EVENTS[meaning][self.t.service.detection_point == "termAttemptAuthorized" and 2 or 1]
end

---An item of bcsmEvents.
---@param meaning string
---@param mode string
---@param fields? table
---@return table
function Call:event(meaning, mode, fields)
  local leg = EVENTS[meaning].leg
  return tables.merge(
    { eventTypeBCSM = self:event_name(meaning), monitorMode = mode, legID = leg and Call.leg(leg) },
    fields
  )
end

---@param mode string
---@param ... string Keys of `EVENTS`.
function Call:arm(mode, ...)
  local events = tables.map({ ... }, function(meaning)
    return self:event(meaning, mode)
  end)
  self.scf:invoke("requestReportBCSMEvent", { bcsmEvents = events })
end

---@param meaning string
---@param mode string
---@param within? number
---@return table report
---@return number time
function Call:expect_event(meaning, mode, within)
  local leg = { receivingSideID = EVENTS[meaning].leg }
  return self.scf:expect("eventReportBCSM", {
    eventTypeBCSM = self:event_name(meaning),
    legID = meaning:find("clears") and leg or match.optional(leg),
    miscCallInfo = { messageType = mode == "interrupted" and "request" or "notification" },
  }, { within = within or self.t.lab.timers.response })
end

---Takes the IAM to the called party.
---@param pattern? table
function Call:expect_routed(pattern)
  self.t.b:expect("IAM", pattern)
  self.b = self.t.b:current()
end

---Connects the call to the lab's destination.
function Call:route()
  self.scf:invoke("connect", calls.connect(self.t))
  self:expect_routed()
end

---@param port? inbench.Port By default the called party's.
function Call:ring(port)
  (port or self.b):send("ACM", ALERTING)
end

---@return number time When the caller had the answer.
function Call:answer()
  self:ring()
  self.b:send("ANM")
  local _, time = self.a:expect("ANM")
  return time
end

---@param port inbench.Port
---@param cause? integer
function Call.release(port, cause)
  port:send("REL", { causeIndicators = { value = cause or 16, location = "user" } })
end

function Call:connect_to_resource()
  self.scf:invoke("connectToResource", { resourceAddress = { none = true } })
end

---@param fields? table
---@return table argument For PlayAnnouncement.
function Call:announcement(fields)
  local message = { messageID = { elementaryMessageID = self.t.lab.interaction.announcement_id } }
  return tables.merge({ informationToSend = { inbandInfo = message } }, fields)
end

---Takes the IAM of a temporary connection, and leaves it unanswered.
function Call:establish()
  local t = self.t
  self.scf:invoke("establishTemporaryConnection", { assistingSSPIPRoutingAddress = t.lab.numbers.resource })
  t.ip:allow("RLC")
  t.ip:expect("IAM")
end

---@param tenths integer
---@param terms? table More of timeDurationCharging.
---@return table argument For ApplyCharging.
function Call.period(tenths, terms)
  local charging = tables.merge({ maxCallPeriodDuration = tenths }, terms)
  return { aChBillingChargingCharacteristics = { timeDurationCharging = charging } }
end

---The dialogue is still there, and nothing has been refused (§11.1).
function Call:expect_dialogue()
  self.scf:flush()
  self.scf:invoke("activityTest")
  self.scf:expect("result", { operation = "activityTest" })
end

---The switch refuses the operation in a TC-CONTINUE, and keeps the dialogue (§14.1.2.2.2).
---@param operation string
---@param error any
function Call:expect_error(operation, error)
  self.scf:expect("error", { operation = operation, error = error })
  self:expect_dialogue()
end

---The gsmSSF is idle. It has said so, or has ended the dialogue by prearrangement (§14.1.2.1.1).
function Call:expect_idle()
  if not self.scf:peek(self.t.lab.timers.quiet) then
    self.scf:invoke("activityTest")
  end
  -- TCAP may drop a message for a transaction that it does not know, and the test then gets no answer.
  local outcome = self.scf:peek(MAX_ACTIVITY_TEST + self.t.lab.timers.response)
  self.scf:expect((outcome == "end" or outcome == "timeout") and outcome or "abort")
end

---The cause that shows the SCP's own release.
---@return table pattern
function Call:own_cause()
  return { value = self.t.pics.release_cause and Call.OWN_CAUSE or match.present }
end

---The call still waits for instructions: it stays where it is, and Connect then routes it.
function Call:expect_waiting()
  self.t.b:expect_nothing()
  self:route()
end

---@param within? number
function Call:expect_default_handling(within)
  local options = { within = within or self.t.lab.timers.response }
  if self.t.pics.default_call_release then
    self.a:expect("REL", nil, options)
  else
    self.t.b:expect("IAM", nil, options)
  end
end

---The states that a call can be brought to, each as a variant.
Call.STATES = {
  waiting = { title = "in Waiting_for_Instructions" },
  interaction = {
    title = "in user interaction",
    requires = { "own_resource" },
    needs = { "connectToResource" },
  },
  temporary = {
    title = "in a temporary connection",
    requires = { "temporary_connection" },
    needs = { "establishTemporaryConnection" },
    trunks = { "ip" },
    -- Its IAM has nothing to tell it from those of other cases.
    alone = true,
  },
  control = { title = "in Monitoring, with a control relationship" },
  monitor = { title = "in Monitoring, with a monitor relationship" },
}

---@param t inbench.Test
---@param state string A key of `STATES`.
---@return inbench.CapCall
function Call.reach(t, state)
  local call = Call.start(t)
  if state == "interaction" then
    call:connect_to_resource()
    call:expect_dialogue()
  elseif state == "temporary" then
    call:establish()
    call:ring(t.ip)
    t.ip:send("ANM")
    call:expect_dialogue()
  elseif state ~= "waiting" then
    call:arm(state == "control" and "interrupted" or "notifyAndContinue", "caller_clears", "called_clears")
    call:route()
    call:answer()
  end
  return call
end

return Call
