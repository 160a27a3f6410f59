-- The switch's own resource, temporary connections and the assisting switch.

local Call = require "ts29078.lib.call"
local calls = require "lib.calls"
local patterns = require "lib.patterns"
local suite = require "ts29078.lib.suite"
local tables = require "lib.tables"

local USER_BUSY = 17
local PROMPT = "promptAndCollectUserInformation"

---@param definition table
local function purpose_with_resource(definition)
  suite.of_switch(
    tables.merge({ needs = { "connectToResource" }, requires = { "own_resource" } }, definition)
  )
end

---@param definition table
local function purpose_with_temporary(definition)
  local state = Call.STATES.temporary
  suite.of_switch(
    tables.merge(
      { needs = state.needs, requires = state.requires, trunks = state.trunks, alone = true },
      definition
    )
  )
end

---@param call inbench.CapCall
local function check_link(call)
  local latest = call.scf:latest()
  call.t:check("the linked id of the report", latest.peer_linked_id, latest.invoke_id)
end

---@param call inbench.CapCall
local function expect_completion(call)
  local t = call.t
  local stage = t:has("specializedResourceReport", "allAnnouncementsComplete")
    and { allAnnouncementsComplete = true }
  call.scf:expect("specializedResourceReport", stage or nil, { within = t.lab.timers.interaction })
  check_link(call)
end

---An announcement that plays until it is stopped.
---@param call inbench.CapCall
---@return table
local function endless(call)
  local argument = call:announcement()
  argument.informationToSend.inbandInfo.duration = 0
  return argument
end

purpose_with_resource {
  id = "SSF_UI_01",
  title = "The end of an announcement",
  clause = "11.23.2, 11.30.2, 14.1.2.1.1",
  checks = {
    "It is reported in a TC-CONTINUE.",
    "The resource then stays connected, or disconnects if it may, and the call waits for instructions.",
  },
  variants = { { id = "stays", is_forbidden = true }, { id = "disconnects", is_forbidden = false } },
  run = function(t)
    local call = Call.reach(t, "interaction")
    call.scf:invoke(
      "playAnnouncement",
      call:announcement { disconnectFromIPForbidden = t.variant.is_forbidden }
    )
    expect_completion(call)
    call.scf:expect_nothing()
    if t.variant.is_forbidden then
      call.scf:invoke("disconnectForwardConnection")
    end
    call:expect_waiting()
  end,
}

purpose_with_resource {
  id = "SSF_UI_02",
  title = "An announcement whose end is not to be reported",
  clause = "11.23.2",
  checks = { "Of two announcements, only the one that asks for it is reported." },
  run = function(t)
    local call = Call.reach(t, "interaction")
    local field = t:has("playAnnouncement", "requestAnnouncementComplete") and "requestAnnouncementComplete"
    call.scf:invoke(
      "playAnnouncement",
      call:announcement { [field or "requestAnnouncementCompleteNotification"] = false }
    )
    call.scf:invoke("playAnnouncement", call:announcement())
    expect_completion(call)
    call.scf:expect_nothing(t.lab.timers.response)
  end,
}

purpose_with_resource {
  id = "SSF_UI_03",
  title = "The start and the duration of an announcement",
  clause = "11.23.2, 11.30.2",
  checks = { "The start is reported if that is asked for, and the end when the duration is over." },
  needs = { "playAnnouncement.requestAnnouncementStartedNotification" },
  run = function(t)
    local call, seconds = Call.reach(t, "interaction"), 5
    local argument = call:announcement { requestAnnouncementStartedNotification = true }
    argument.informationToSend.inbandInfo.duration = seconds
    call.scf:invoke("playAnnouncement", argument)
    local _, started = call.scf:expect("specializedResourceReport", { firstAnnouncementStarted = true })
    check_link(call)
    expect_completion(call)
    t:check_time("the announcement", now() - started, seconds)
  end,
}

purpose_with_resource {
  id = "SSF_UI_04",
  title = "Cancel of an announcement",
  clause = "10.1.1, 10.1.2, 11.8.2",
  checks = {
    "One that plays or is queued ends with the error canceled, as does a prompt.",
    "An unknown one gives cancelFailed.",
    "The resource stays connected.",
  },
  variants = { { id = "playing" }, { id = "queued" }, { id = "prompt" }, { id = "unknown" } },
  run = function(t)
    local call = Call.reach(t, "interaction")
    local operation, argument = "playAnnouncement", endless(call)
    if t.variant.id == "queued" then
      call.scf:invoke(operation, argument)
    elseif t.variant.id == "prompt" then
      -- It is queued, as the lab's switch may key digits at once.
      call.scf:invoke(operation, argument)
      operation, argument = PROMPT, { collectedInfo = { collectedDigits = { maximumNbOfDigits = 30 } } }
    end
    call.scf:invoke(operation, argument)
    local id = call.scf:latest().invoke_id
    call.scf:expect_nothing()
    if t.variant.id ~= "unknown" then
      call.scf:invoke("cancel", { invokeID = id })
      call:expect_error(operation, "canceled")
    else
      call.scf:invoke("cancel", { invokeID = id + 50 })
      local parameter = { problem = "unknownOperation", operation = id + 50 }
      call.scf:expect("error", { operation = "cancel", error = "cancelFailed", parameter = parameter })
    end
    call.scf:invoke("disconnectForwardConnection")
    call:expect_waiting()
  end,
}

purpose_with_resource {
  id = "SSF_UI_05",
  title = "DisconnectForwardConnection during an announcement",
  clause = "11.13.2",
  checks = {
    "What plays and what is queued are dropped with no report, and the call waits for instructions.",
  },
  run = function(t)
    local call = Call.reach(t, "interaction")
    call.scf:invoke("playAnnouncement", endless(call))
    call.scf:invoke("playAnnouncement", call:announcement())
    call.scf:expect_nothing()
    call.scf:invoke("disconnectForwardConnection")
    call:arm("notifyAndContinue", "answer")
    call:expect_waiting()
    call.scf:expect_nothing(t.lab.timers.response)
  end,
}

purpose_with_resource {
  id = "SSF_UI_06",
  title = "A prompt",
  clause = "10.1.4, 11.25.2",
  checks = {
    "The digits come as the result. Too few give improperCallerResponse, and impossible limits an error.",
    "The resource stays connected, or disconnects after the result if it may.",
  },
  variants = {
    { id = "digits", more = 0 },
    { id = "disconnects", more = 0 },
    { id = "too-few", more = 1 },
    { id = "contradiction" },
  },
  run = function(t)
    local operation, keyed = PROMPT, t.lab.interaction
    if t.variant.more == 0 and keyed.keyed_by ~= "switch" then
      t:skip("the lab's switch keys no digits")
    end
    local call, more = Call.reach(t, "interaction"), t.variant.more
    local count = #keyed.digits + (more or 0)
    local rules = { minimumNbOfDigits = more and count or count + 1, maximumNbOfDigits = count }
    rules.firstDigitTimeOut, rules.interDigitTimeOut = 3, 3
    local stays = t.variant.id ~= "disconnects"
    call.scf:invoke(
      operation,
      call:announcement { collectedInfo = { collectedDigits = rules }, disconnectFromIPForbidden = stays }
    )
    local options = { within = t.lab.timers.interaction }
    if more == 0 then
      call.scf:expect(
        "result",
        { operation = operation, value = { digitsResponse = { digits = keyed.digits } } },
        options
      )
    else
      local error = more and "improperCallerResponse"
        or match.one_of("parameterOutOfRange", "unexpectedDataValue", "unexpectedParameter")
      call.scf:expect("error", { operation = operation, error = error }, options)
    end
    if stays then
      call.scf:invoke("disconnectForwardConnection")
    end
    call:expect_waiting()
  end,
}

purpose_with_temporary {
  id = "SSF_UI_07",
  title = "A temporary connection and its end",
  clause = "11.13.2, 11.17.2",
  checks = { "It goes to the address given. DisconnectForwardConnection releases it, and not the caller." },
  run = function(t)
    local call = Call.start(t)
    call.scf:invoke("establishTemporaryConnection", { assistingSSPIPRoutingAddress = t.lab.numbers.resource })
    local digits = calls.number(t.lab.numbers.resource).digits
    t.ip:expect("IAM", { calledPartyNumber = { digits = patterns.called_digits(digits) } })
    call:ring(t.ip)
    t.ip:send("ANM")
    call:expect_dialogue()
    call.scf:invoke("disconnectForwardConnection")
    t.ip:expect("REL")
    call:expect_waiting()
  end,
}

purpose_with_temporary {
  id = "SSF_UI_08",
  title = "A temporary connection that is refused",
  clause = "10.1.3, 11.17.2.2",
  checks = { "The operation ends with eTCFailed, and the call waits for instructions." },
  run = function(t)
    local call = Call.start(t)
    call:establish()
    Call.release(t.ip, USER_BUSY)
    call:expect_error("establishTemporaryConnection", "eTCFailed")
    call:expect_waiting()
  end,
}

suite.of_switch {
  id = "SSF_UI_09",
  title = "The assisting switch",
  clause = "10.1.5.2, 11.4.2, 11.17.2, 14.1.1.4.1, 14.1.2.1.1, 14.1.3.1.1",
  checks = {
    "Its last report comes in the TC-END.",
    "An error, an abort or the end of Tssf makes it release the connection.",
    "It rejects an operation that only an initiating switch takes.",
  },
  needs = { "assistRequestInstructions" },
  requires = { "assisting" },
  variants = {
    { id = "last-report" },
    { id = "error" },
    { id = "abort" },
    { id = "tssf" },
    { id = "temporary-connection" },
  },
  run = function(t)
    local call, case = Call.start_assisting(t), t.variant.id
    if case == "temporary-connection" then
      call.scf:invoke(
        "establishTemporaryConnection",
        { assistingSSPIPRoutingAddress = t.lab.numbers.resource }
      )
      return call.scf:expect(
        "reject",
        { operation = "establishTemporaryConnection", problem = "unrecognizedOperation" }
      )
    elseif case == "error" then
      call.scf:return_error("missingCustomerRecord")
      call.scf:close()
    elseif case == "abort" then
      call.scf:abort()
    elseif case == "tssf" then
      call.scf:invoke("resetTimer", { timervalue = 1 })
      call.scf:expect("abort", { by = "user" })
    else
      call:connect_to_resource()
      call.scf:invoke("playAnnouncement", call:announcement { disconnectFromIPForbidden = false })
      expect_completion(call)
      t:check("the message of the report", call.scf:latest().message, { type = "TC-END" })
    end
    call.a:expect("REL")
  end,
}
