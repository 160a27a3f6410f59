-- How a switch uses TCAP and SCCP (clause 14).

local Call = require "ts29078.lib.call"
local calls = require "lib.calls"
local suite = require "ts29078.lib.suite"
local tcap = require "ts29078.lib.tcap"

---The abort reason came with phase 3, as did this operation.
local PHASE_3 = { "continueWithArgument" }

---An operation that every phase refuses with an error.
---@param call inbench.CapCall
local function arm_with_no_leg(call)
  local event = { eventTypeBCSM = call:event_name("caller_clears"), monitorMode = "notifyAndContinue" }
  call.scf:invoke("requestReportBCSMEvent", { bcsmEvents = { event } })
end

suite.of_switch {
  id = "SSF_TC_01",
  title = "The dialogue portion and the SCCP service",
  clause = "14.1.1.3.6, 14.1.1.3.7, 14.2.2.1.2",
  checks = {
    "The Begin proposes a context. Messages are in sequence, and come from an address that can be routed to.",
  },
  run = function(t)
    local call = Call.start(t)
    local sent = { class = 1, calling = tcap.routable(rawget(t.lab.scf, "global_title")) }
    t:check("the context of the Begin", call.scf:info().context, match.present)
    t:check("the Begin", call.scf:latest().message, sent)
    call:expect_dialogue()
    t:check("the next message", call.scf:latest().message, { type = "TC-CONTINUE", class = 1 })
  end,
}

suite.of_switch {
  id = "SSF_TC_02",
  title = "The rest of a message is discarded after an error",
  clause = "14.1.1.2",
  checks = { "What comes before the faulty operation is carried out, and what comes after it is not." },
  run = function(t)
    local call = Call.start(t)
    call:arm("notifyAndContinue", "answer")
    arm_with_no_leg(call)
    call.scf:invoke("connect", calls.connect(t))
    call:expect_error("requestReportBCSMEvent", match.present)
    call:expect_waiting()
    call:answer()
    call:expect_event("answer", "notifyAndContinue")
  end,
}

suite.of_switch {
  id = "SSF_TC_03",
  title = "An error or a reject in a TC-CONTINUE",
  clause = "14.1.2.2.1, with the default handling of TS 23.078",
  checks = { "The switch aborts the dialogue, and the call gets its default handling." },
  variants = { { id = "error" }, { id = "reject" } },
  run = function(t)
    local call = Call.start(t)
    if t.variant.id == "error" then
      call.scf:return_error("missingCustomerRecord")
    else
      call.scf:reject("mistypedParameter")
    end
    call.scf:expect("abort", { by = "user" })
    call:expect_default_handling()
  end,
}

suite.of_switch {
  id = "SSF_TC_04",
  title = "Components that the switch must reject",
  clause = "14.1.1.4.1, 14.1.2.2.2, 14.1.2.4.1",
  checks = {
    "The reject has the right problem. Where TCAP finds the fault, the switch may give up the dialogue.",
  },
  variants = {
    { id = "unknown-operation", component = tcap.UNKNOWN_OPERATION, problem = "unrecognizedOperation" },
    {
      id = "other-context",
      title = "an operation for short messages",
      needs = { "continueSMS" },
      component = tcap.invoke("continueSMS"),
      problem = "unrecognizedOperation",
    },
    {
      id = "own-operation",
      title = "an operation that the switch invokes",
      component = tcap.invoke("initialDP", { serviceKey = 1 }),
      problem = "unrecognizedOperation",
    },
    { id = "mistyped", component = tcap.invoke("connect", tcap.MISTYPED), problem = "mistypedParameter" },
    {
      id = "linked",
      title = "an operation that is linked to nothing",
      component = tcap.linked_to_nothing("activityTest"),
      problem = match.one_of("unrecognizedLinkedID", "linkedResponseUnexpected", "unexpectedLinkedOperation"),
      may_abort = true,
    },
  },
  run = function(t)
    local call = Call.start(t)
    call.scf:queue(t.variant.component)
    if t.variant.may_abort and call.scf:peek() == "abort" then
      call.scf:expect("abort", { by = "user" })
      return call:expect_default_handling()
    end
    local code = t.variant.component.invoke.operationCode
    call.scf:expect(
      "reject",
      { operation = type(code) == "string" and code or nil, problem = t.variant.problem }
    )
    if t.variant.may_abort and call.scf:latest().message.type == "TC-END" then
      call.scf:expect("end")
      return call:expect_default_handling()
    end
    t:check("the message of the reject", call.scf:latest().message, { type = "TC-CONTINUE" })
    call:expect_waiting()
  end,
}

suite.of_switch {
  id = "SSF_TC_05",
  title = "The SCP leaves a waiting call",
  clause = "14.1.1.2, 14.1.1.3.3, 14.1.1.3.4, with the default handling of TS 23.078",
  checks = { "After an End with no instruction, or an abort, the call gets its default handling at once." },
  variants = { { id = "end" }, { id = "abort" } },
  run = function(t)
    local call = Call.start(t)
    call:expect_dialogue()
    if t.variant.id == "end" then
      call.scf:close()
    else
      call.scf:abort()
    end
    call:expect_default_handling()
  end,
}

suite.of_switch {
  id = "SSF_TC_06",
  title = "An instruction in a TC-END",
  clause = "14.1.1.3.3, 14.1.1.3.7, with ITU-T Q.773",
  checks = { "It is carried out, whatever the dialogue portion may leave out or add." },
  variants = {
    { id = "plain", portion = {} },
    { id = "no-version", title = "with no protocol-version", portion = { protocol_version = false } },
    {
      id = "user-information",
      requires = { "foreign_information" },
      portion = { user_information = tcap.UNKNOWN_INFORMATION },
    },
  },
  run = function(t)
    local call = Call.start(t)
    if not call.scf:info().context then
      t:fail("the Begin has no dialogue portion")
    end
    call.scf:set_portion(t.variant.portion)
    call.scf:invoke("connect", calls.connect(t))
    call.scf:close()
    call:expect_routed {
      calledPartyNumber = { digits = match.starts_with(calls.number(t.lab.numbers.destination).digits) },
    }
  end,
}

suite.of_switch {
  id = "SSF_TC_07",
  title = "A first answer in another context",
  clause = "14.1.1.3.1, with the default handling of TS 23.078",
  checks = {
    "Its instruction is not carried out, and the call gets its default handling. A TC-CONTINUE is aborted.",
  },
  variants = { { id = "continue" }, { id = "end" } },
  run = function(t)
    local call = Call.start(t)
    call.scf:send_raw(tcap.answer_in_other_context(call.scf:info(), t.variant.id == "end"))
    if t.variant.id == "continue" then
      -- The bench's TCAP takes an abort only once it has answered itself.
      call.scf:invoke("activityTest")
      call.scf:expect("abort", { by = "user" })
    end
    call:expect_default_handling()
  end,
}

suite.of_switch {
  id = "SSF_TC_08",
  title = "A Begin in an unknown context",
  clause = "14.1.1.3.1",
  checks = { "The switch aborts it as its user." },
  run = function(t)
    t.scf:begin { context = tcap.UNKNOWN_CONTEXT }
    t.scf:invoke("activityTest")
    t.scf:expect("abort", { by = "user" })
  end,
}

suite.of_switch {
  id = "SSF_TC_09",
  title = "An error for an operation in a TC-BEGIN",
  clause = "14.1.2.2.2",
  checks = { "It comes in a TC-END, unless an InitiateCallAttempt in the same message has been confirmed." },
  needs = { "initiateCallAttempt" },
  requires = { "call_party_handling" },
  variants = { { id = "alone", type = "TC-END" }, { id = "after-attempt", type = "TC-CONTINUE" } },
  run = function(t)
    local has_attempt = t.variant.id == "after-attempt"
    t.scf:begin()
    if has_attempt then
      local destination = { t.lab.numbers.destination }
      t.scf:invoke(
        "initiateCallAttempt",
        { destinationRoutingAddress = destination, legToBeCreated = Call.leg(2), newCallSegment = 2 }
      )
    end
    t.scf:invoke("disconnectLeg", { legToBeReleased = Call.leg(9) })
    if has_attempt then
      t.scf:expect("result", { operation = "initiateCallAttempt" })
    end
    t.scf:expect("error", { operation = "disconnectLeg" })
    t:check("the message of the error", t.scf:latest().message, { type = t.variant.type })
  end,
}

suite.of_switch {
  id = "SSF_TC_10",
  title = "The reason of an abort",
  clause = "5.7, 14.1.1.2",
  checks = { "It tells that Tssf has run out, or that an error in a TC-CONTINUE is not allowed." },
  needs = PHASE_3,
  requires = { "abort_reason" },
  variants = { { id = "application-timer-expired" }, { id = "not-allowed-procedures" } },
  run = function(t)
    local call = Call.start(t)
    if t.variant.id == "application-timer-expired" then
      call.scf:invoke("resetTimer", { timervalue = 1 })
    else
      call.scf:return_error("missingCustomerRecord")
    end
    call.scf:expect("abort", { user_reason = t.variant.id })
    call:expect_default_handling()
  end,
}
