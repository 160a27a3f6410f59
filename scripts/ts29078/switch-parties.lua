-- Call party handling, which phase 4 has (§11.15, §11.16, §11.21, §11.22, §11.31).

local Call = require "ts29078.lib.call"
local calls = require "lib.calls"
local patterns = require "lib.patterns"
local suite = require "ts29078.lib.suite"
local tables = require "lib.tables"

local THIRD = 3
---Those that an SCF must arm for a party whom it calls (§11.21.1), and the release.
local EVENTS = { "routeSelectFailure", "oCalledPartyBusy", "oNoAnswer", "oAnswer", "oDisconnect" }

---@param definition table
local function purpose_with_parties(definition)
  suite.of_switch(tables.merge({ needs = { "splitLeg" }, requires = { "call_party_handling" } }, definition))
end

---@param call inbench.CapCall
---@param operation string
---@param argument table
local function perform(call, operation, argument)
  call.scf:invoke(operation, argument)
  call.scf:expect("result", { operation = operation })
end

---Takes the two in either order.
---@param call inbench.CapCall
---@param operation string
---@param report string
---@param pattern? table For the report.
local function expect_result_and(call, operation, report, pattern)
  local is_report_first = call.scf:accept(report, pattern, { within = call.t.lab.timers.response })
  call.scf:expect("result", { operation = operation })
  if not is_report_first then
    call.scf:expect(report, pattern)
  end
end

---@param call inbench.CapCall
---@param target table A LegOrCallSegment.
local function resume(call, target)
  call.scf:invoke(
    "continueWithArgument",
    { continueWithArgumentArgExtension = { legOrCallSegment = target } }
  )
end

---@param t inbench.Test
---@param leg integer
---@return table argument For InitiateCallAttempt.
local function attempt(t, leg)
  return {
    destinationRoutingAddress = { t.lab.numbers.second_destination },
    callingPartyNumber = calls.own_number(t, "calling"),
    legToBeCreated = Call.leg(leg),
    newCallSegment = 2,
  }
end

---Calls a party in call segment 2, which is suspended until it is told to go on.
---@param call inbench.CapCall
---@param leg integer
---@return inbench.Port
local function add_party(call, leg)
  local t, events = call.t, {}
  perform(call, "initiateCallAttempt", attempt(t, leg))
  t.b:expect_nothing()
  for index, name in ipairs(EVENTS) do
    events[index] = { eventTypeBCSM = name, monitorMode = "interrupted", legID = Call.leg(leg) }
  end
  call.scf:invoke("requestReportBCSMEvent", { bcsmEvents = events })
  resume(call, { legID = Call.leg(leg) })
  local digits = calls.number(t.lab.numbers.second_destination).digits
  t.b:expect("IAM", { calledPartyNumber = { digits = patterns.called_digits(digits) } })
  return t.b:current()
end

---@param call inbench.CapCall
---@param party inbench.Port
---@param leg integer
local function answer(call, party, leg)
  call:ring(party)
  party:send("ANM")
  call.scf:expect("eventReportBCSM", {
    eventTypeBCSM = "oAnswer",
    legID = { receivingSideID = leg },
    miscCallInfo = { messageType = "request" },
  })
  resume(call, { legID = Call.leg(leg) })
end

purpose_with_parties {
  id = "SSF_PARTY_01",
  title = "A call that the SCP sets up",
  clause = "11.21.2, 14.1.2.1.2",
  checks = {
    "The operation is confirmed, the call waits until it is told to go on, and its events are reported.",
  },
  run = function(t)
    local call = Call.prepare(t)
    t.scf:begin()
    call.scf = t.scf:current()
    local party = add_party(call, 2)
    answer(call, party, 2)
    call.scf:invoke("releaseCall", { cause = Call.OWN_CAUSE })
    party:expect("REL", { causeIndicators = call:own_cause() })
  end,
}

purpose_with_parties {
  id = "SSF_PARTY_02",
  title = "A third party is added and moved into the call",
  clause = "11.21.2, 11.22.2",
  checks = {
    "After MoveLeg, call segment 1 waits for an instruction, and the third party's own is gone.",
    "ReleaseCall releases all three.",
  },
  run = function(t)
    local call = Call.reach(t, "control")
    local third = add_party(call, THIRD)
    answer(call, third, THIRD)
    perform(call, "moveLeg", { legIDToMove = Call.leg(THIRD) })
    call.scf:invoke("resetTimer", { timervalue = Call.MAX_TSSF, callSegmentID = 1 })
    call:expect_dialogue()
    call.scf:invoke("resetTimer", { timervalue = Call.MAX_TSSF, callSegmentID = 2 })
    call:expect_error("resetTimer", "unknownCSID")
    resume(call, { callSegmentID = 1 })
    call:expect_dialogue()
    call.scf:invoke("releaseCall", { cause = Call.OWN_CAUSE })
    for _, party in ipairs { call.a, call.b, third } do
      party:expect("REL", { causeIndicators = call:own_cause() })
    end
  end,
}

purpose_with_parties {
  id = "SSF_PARTY_03",
  title = "A leg that is not yet alerted cannot be moved",
  clause = "11.22.2",
  checks = { "MoveLeg is refused, and is taken once the party is alerted." },
  run = function(t)
    local call = Call.reach(t, "control")
    local third = add_party(call, THIRD)
    call.scf:invoke("moveLeg", { legIDToMove = Call.leg(THIRD) })
    call:expect_error("moveLeg", Call.UNTIMELY)
    call:ring(third)
    call.scf:expect_nothing()
    perform(call, "moveLeg", { legIDToMove = Call.leg(THIRD) })
  end,
}

purpose_with_parties {
  id = "SSF_PARTY_04",
  title = "DisconnectLeg",
  clause = "11.15.2",
  checks = {
    "That party alone is released, with its pending report and no event.",
    "The call then waits for instructions, and ends with its last leg.",
  },
  run = function(t)
    local call = Call.start(t)
    call:arm("interrupted", "caller_clears", "called_clears")
    call.scf:invoke("callInformationRequest", { requestedInformationTypeList = { "releaseCause" } })
    call:route()
    call:answer()
    call.scf:invoke("disconnectLeg", { legToBeReleased = Call.leg(2), releaseCause = Call.OWN_CAUSE })
    expect_result_and(call, "disconnectLeg", "callInformationReport")
    call.b:expect("REL", { causeIndicators = call:own_cause() })
    call.a:expect_nothing()
    call.scf:invoke("resetTimer", { timervalue = Call.MAX_TSSF })
    perform(call, "disconnectLeg", { legToBeReleased = Call.leg(1) })
    call.a:expect("REL")
    call:expect_idle()
  end,
}

purpose_with_parties {
  id = "SSF_PARTY_05",
  title = "A leg is split off and moved back",
  clause = "11.22.2, 11.31.2",
  checks = {
    "Both call segments wait for an instruction, no mid-call event is reported, and nobody is released.",
  },
  run = function(t)
    local call = Call.reach(t, "control")
    perform(call, "splitLeg", { legToBeSplit = Call.leg(2), newCallSegment = 2 })
    for _, id in ipairs { 1, 2 } do
      resume(call, { callSegmentID = id })
      call:expect_dialogue()
    end
    perform(call, "moveLeg", { legIDToMove = Call.leg(2) })
    resume(call, { callSegmentID = 1 })
    call:expect_dialogue()
    call.b:allow("CPG")
    call.b:expect_nothing()
  end,
}

purpose_with_parties {
  id = "SSF_PARTY_06",
  title = "Legs stay where they are during user interaction",
  clause = "10.1.10.1.1, 11.22.2",
  checks = { "MoveLeg into a call segment with user interaction is refused with taskRefused." },
  requires = { "call_party_handling", "own_resource" },
  run = function(t)
    local call = Call.reach(t, "control")
    perform(call, "splitLeg", { legToBeSplit = Call.leg(2), newCallSegment = 2 })
    call.scf:invoke("connectToResource", { resourceAddress = { none = true }, callSegmentID = 1 })
    call:expect_dialogue()
    call.scf:invoke("moveLeg", { legIDToMove = Call.leg(2) })
    call:expect_error("moveLeg", "taskRefused")
    call.b:allow("CPG")
  end,
}

purpose_with_parties {
  id = "SSF_PARTY_07",
  title = "One call segment fails, and the dialogue stays for the others",
  clause = "11.16.2",
  checks = { "When Tssf runs out for an added party, EntityReleased names its call segment or its leg." },
  run = function(t)
    local call = Call.reach(t, "control")
    perform(call, "initiateCallAttempt", attempt(t, THIRD))
    local options = { within = Call.MAX_TSSF + t.lab.timers.response }
    local segment = { callSegmentFailure = { callSegmentID = match.optional(2) } }
    local leg = { ["bCSM-Failure"] = { legID = match.optional { receivingSideID = THIRD } } }
    call.scf:expect("entityReleased", match.one_of(segment, leg), options)
    call:expect_dialogue()
  end,
}

purpose_with_parties {
  id = "SSF_PARTY_08",
  title = "A call period ends when its leg leaves its call segment",
  clause = "11.3.1, 11.22.2, 11.31.2",
  checks = { "The operation is confirmed, and the pending period is reported." },
  requires = { "call_party_handling", "charging" },
  variants = { { id = "splitLeg" }, { id = "moveLeg" } },
  run = function(t)
    local call, operation = Call.reach(t, "control"), t.variant.id
    local split = { legToBeSplit = Call.leg(2), newCallSegment = 2 }
    if operation == "moveLeg" then
      perform(call, "splitLeg", split)
    end
    local address = { legID = Call.leg(2) }
    call.scf:invoke("applyCharging", tables.merge(Call.period(6000), { aChChargingAddress = address }))
    call:expect_dialogue()
    call.b:allow("CPG")
    local seconds = 3
    call.scf:expect_nothing(seconds)
    call.scf:invoke(operation, operation == "moveLeg" and { legIDToMove = Call.leg(2) } or split)
    local result = {
      aChChargingAddress = { legID = { receivingSideID = 2 } },
      partyToCharge = { receivingSideID = 1 },
      timeInformation = { timeIfNoTariffSwitch = patterns.duration(seconds, t.lab.timers.tolerance, 10) },
    }
    expect_result_and(call, operation, "applyChargingReport", { timeDurationChargingResult = result })
  end,
}
