-- The postconditions of the operations that route and release calls, and the timer Tssf.

local Call = require "ts29078.lib.call"
local calls = require "lib.calls"
local patterns = require "lib.patterns"
local suite = require "ts29078.lib.suite"
local tables = require "lib.tables"

---@param number string
---@return table
local function iam_to(number)
  local digits = calls.number(number).digits
  return { calledPartyNumber = { digits = patterns.called_digits(digits) } }
end

suite.of_switch {
  id = "SSF_CALL_01",
  title = "InitialDP suspends the call",
  clause = "11.20.2",
  checks = { "InitialDP comes in a TC-BEGIN with the service key, and the call waits for an instruction." },
  run = function(t)
    local call = Call.start(t)
    t:check("initialDP", call.initial_dp, { serviceKey = t.service.service_key })
    t:check("the message of initialDP", call.scf:latest().message, { type = "TC-BEGIN" })
    call:expect_waiting()
  end,
}

suite.of_switch {
  id = "SSF_CALL_02",
  title = "An instruction lets the call go on, and the gsmSSF becomes idle or monitors",
  clause = "11.9.2, 11.11.2, 11.12.2",
  checks = { "The call is routed. The dialogue stays only if an event is armed or a report is pending." },
  variants = {
    { id = "connect", operation = "connect" },
    { id = "continue", operation = "continue" },
    {
      id = "continueWithArgument",
      operation = "continueWithArgument",
      needs = { "continueWithArgument" },
      requires = { "continue_with_argument" },
    },
    { id = "connect-armed", operation = "connect", is_armed = true },
    { id = "continue-armed", operation = "continue", is_armed = true },
    {
      id = "continue-report",
      operation = "continue",
      has_request = true,
      needs = { "callInformationRequest" },
      requires = { "charging" },
    },
  },
  run = function(t)
    local call, variant = Call.start(t), t.variant
    if variant.is_armed then
      call:arm("notifyAndContinue", "answer")
    elseif variant.has_request then
      call.scf:invoke("callInformationRequest", { requestedInformationTypeList = { "releaseCause" } })
    end
    if variant.operation == "connect" then
      call.scf:invoke("connect", calls.connect(t))
      call:expect_routed(iam_to(t.lab.numbers.destination))
    elseif variant.operation == "continue" then
      call.scf:invoke("continue")
      call:expect_routed(iam_to(t.service.number))
    else
      call.scf:invoke("continueWithArgument", { callingPartysCategory = "priority" })
      call:expect_routed { callingPartysCategory = "priority" }
    end
    if variant.is_armed or variant.has_request then
      call:expect_dialogue()
    else
      call:expect_idle()
    end
  end,
}

suite.of_switch {
  id = "SSF_CALL_03",
  title = "A call goes on only when it has had all its resumptions",
  clause = "11.11.2",
  checks = { "With two events reported as requests, the dialogue outlasts the first Continue." },
  run = function(t)
    local call = Call.reach(t, "control")
    Call.release(call.b)
    call:expect_event("called_clears", "interrupted")
    Call.release(call.a)
    call:expect_event("caller_clears", "interrupted")
    call.scf:invoke("continue")
    call:expect_dialogue()
    call.scf:invoke("continue")
    call:expect_idle()
  end,
}

suite.of_switch {
  id = "SSF_CALL_04",
  title = "ReleaseCall releases every connection",
  clause = "11.26.2",
  checks = {
    "Each party gets a REL with the cause. No armed event is reported, and the gsmSSF becomes idle.",
  },
  variants = { { id = "waiting" }, { id = "control" } },
  run = function(t)
    local call = Call.reach(t, t.variant.id)
    call.scf:invoke("releaseCall", { cause = Call.OWN_CAUSE })
    for _, port in ipairs { call.a, call.b } do
      port:expect("REL", { causeIndicators = call:own_cause() })
    end
    call:expect_idle()
  end,
}

suite.of_switch {
  id = "SSF_CALL_05",
  title = "Cancel of all requests",
  clause = "11.8.3",
  checks = {
    "Nothing is reported afterwards. A waiting call goes on waiting, and a monitored one is left alone.",
  },
  needs = { "cancel" },
  variants = { { id = "waiting" }, { id = "control" }, { id = "reports", requires = { "charging" } } },
  run = function(t)
    local is_waiting = t.variant.id ~= "control"
    local call = Call.reach(t, is_waiting and "waiting" or "control")
    if t.variant.id == "reports" then
      call.scf:invoke("applyCharging", Call.period(6000))
      call.scf:invoke("callInformationRequest", { requestedInformationTypeList = { "releaseCause" } })
    elseif is_waiting then
      call:arm("interrupted", "answer", "caller_clears")
    end
    call.scf:invoke("cancel", { allRequests = true })
    if is_waiting then
      call:expect_waiting()
      call:answer()
    end
    call:expect_idle()
    Call.release(call.a)
    call.b:expect("REL")
  end,
}

suite.of_switch {
  id = "SSF_CALL_06",
  title = "Tssf runs out",
  clause = "10.2.1.2, 11.18.2.2, 11.20.2.2",
  checks = { "The switch gives up the dialogue, and the call gets its default handling." },
  variants = {
    { id = "unanswered", title = "before the SCP has answered at all" },
    { id = "answered", title = "after an answer with no instruction" },
    { id = "event", title = "after an event that was reported as a request" },
  },
  run = function(t)
    local call, within = Call.start(t), Call.MAX_TSSF + t.lab.timers.response
    if t.variant.id == "unanswered" then
      call:expect_default_handling(within)
      call.scf:invoke("activityTest")
      return call.scf:expect("abort", { by = "provider" })
    elseif t.variant.id == "answered" then
      call:expect_dialogue()
      call.scf:expect("abort", { by = "user" }, { within = within })
      return call:expect_default_handling()
    end
    call:arm("interrupted", "caller_clears")
    call:route()
    call:answer()
    Call.release(call.a)
    call:expect_event("caller_clears", "interrupted")
    call.scf:expect("abort", { by = "user" }, { within = within })
    call.b:expect("REL")
  end,
}

suite.of_switch {
  id = "SSF_CALL_07",
  title = "ResetTimer sets Tssf",
  clause = "11.28.2",
  checks = {
    "The switch aborts when the new value has passed, be that shorter or longer than any of its own.",
  },
  needs = { "resetTimer" },
  variants = {
    { id = "short", seconds = 3 },
    { id = "long", seconds = Call.MAX_TSSF + 5 },
    tables.merge(Call.STATES.interaction, { id = "interaction", state = "interaction", seconds = 3 }),
    tables.merge(Call.STATES.temporary, { id = "temporary", state = "temporary", seconds = 3 }),
  },
  run = function(t)
    local call, seconds = Call.reach(t, t.variant.state or "waiting"), t.variant.seconds
    call.scf:invoke("resetTimer", { timervalue = seconds })
    local sent = now()
    local _, time = call.scf:expect("abort", { by = "user" }, { within = seconds + t.lab.timers.response })
    t:check_time("the time until the abort", time - sent, seconds)
    if t.variant.state == "temporary" then
      t.ip:expect("REL")
    end
    call:expect_default_handling()
  end,
}

suite.of_switch {
  id = "SSF_CALL_08",
  title = "The caller abandons before the SCP has answered",
  clause = "11.20.2.2",
  checks = {
    "The switch has given up the dialogue, so a late instruction meets an abort and routes nothing.",
  },
  run = function(t)
    local call = Call.start(t)
    Call.release(call.a)
    call.a:expect("RLC")
    t.b:expect_nothing()
    call.scf:invoke("connect", calls.connect(t))
    call.scf:expect("abort")
  end,
}

suite.of_switch {
  id = "SSF_CALL_09",
  title = "CollectInformation",
  clause = "11.8A.2",
  checks = {
    "It needs collectedInfo armed as interrupted. The further digits are then reported as a request.",
  },
  needs = { "collectInformation" },
  requires = { "collect_information" },
  variants = { { id = "armed" }, { id = "not-armed" } },
  run = function(t)
    if t.service.detection_point == "termAttemptAuthorized" then
      t:skip("a terminating call has no collectedInfo")
    end
    local call = Call.start(t)
    if t.variant.id == "not-armed" then
      call.scf:invoke("collectInformation")
      return call:expect_error("collectInformation", Call.UNTIMELY)
    end
    local digits = calls.number(t.service.number).digits .. "456"
    local criteria = { dpSpecificCriteriaAlt = { numberOfDigits = #digits } }
    local event =
      { eventTypeBCSM = "collectedInfo", monitorMode = "interrupted", dpSpecificCriteria = criteria }
    call.scf:invoke("requestReportBCSMEvent", { bcsmEvents = { event } })
    call.scf:invoke("collectInformation")
    call:expect_dialogue()
    call.a:send("SAM", { subsequentNumber = { digits = "456F" } })
    local details =
      { collectedInfoSpecificInfo = { calledPartyNumber = { digits = patterns.called_digits(digits) } } }
    call.scf:expect("eventReportBCSM", {
      eventTypeBCSM = "collectedInfo",
      legID = match.optional { receivingSideID = 1 },
      miscCallInfo = { messageType = "request" },
      eventSpecificInformationBCSM = { dpSpecificInfoAlt = details },
    })
    call:expect_waiting()
  end,
}

suite.of_switch {
  id = "SSF_CALL_10",
  title = "The caller abandons a call that is suspended",
  clause = "11.18.2, table 11-1, 14.1.2.1.1",
  checks = { "An armed abandon is reported. Either way the gsmSSF becomes idle." },
  needs = { "requestReportBCSMEvent.bcsmEvents.eventTypeBCSM.oAbandon" },
  variants = {
    { id = "armed", is_armed = true },
    { id = "not-armed" },
  },
  run = function(t)
    local call = Call.start(t)
    if t.variant.is_armed then
      call:arm("notifyAndContinue", "abandon")
    end
    call:expect_dialogue()
    Call.release(call.a)
    if t.variant.is_armed then
      call:expect_event("abandon", "notifyAndContinue")
    end
    call:expect_idle()
  end,
}
