-- RequestReportBCSMEvent and EventReportBCSM (§11.18, §11.27).

local Call = require "ts29078.lib.call"
local suite = require "ts29078.lib.suite"
local tables = require "lib.tables"

local NO_ROUTE, NORMAL_CLEARING, USER_BUSY, NO_ANSWER = 3, 16, 17, 19

---For each event: its name in the originating model, what the parties do to bring it about on a routed call,
---and the port and the message by which the call is seen to go on.
local EVENTS = {
  { "no_route", "routeSelectFailure", releases = "b", cause = NO_ROUTE, port = "a", message = "REL" },
  { "busy", "oCalledPartyBusy", releases = "b", cause = USER_BUSY, port = "a", message = "REL" },
  { "no_answer", "oNoAnswer", rings = true, releases = "b", cause = NO_ANSWER, port = "a", message = "REL" },
  { "abandon", "oAbandon", rings = true, releases = "a", port = "b", message = "REL" },
  { "answer", "oAnswer", rings = true, port = "a", message = "ANM" },
  { "caller_clears", "oDisconnect", answers = true, releases = "a", port = "b", message = "REL" },
  { "called_clears", "oDisconnect", answers = true, releases = "b", port = "a", message = "REL" },
}

---@param event string
---@return string[]
local function needing(event)
  return { "requestReportBCSMEvent.bcsmEvents.eventTypeBCSM." .. event }
end

local OF_EACH_EVENT = tables.map(EVENTS, function(row)
  return tables.merge(row, { id = row[1], needs = needing(row[2]) })
end)

---Arms the variant's event, on its default leg if it has one, and brings it about.
---@param t inbench.Test
---@param mode string
---@return inbench.CapCall
local function meet(t, mode)
  local call, meaning = Call.start(t), t.variant.id
  local event = call:event(meaning, mode)
  event.legID = meaning:find("clears") and event.legID or nil
  call.scf:invoke("requestReportBCSMEvent", { bcsmEvents = { event } })
  call:route()
  if t.variant.answers then
    call:answer()
  elseif t.variant.rings then
    call:ring()
  end
  if t.variant.releases then
    Call.release(call[t.variant.releases], t.variant.cause)
  else
    call.b:send("ANM")
  end
  local details = call:expect_event(meaning, mode).eventSpecificInformationBCSM or {}
  local _, told = next(details)
  local cause = told and (told.releaseCause or told.busyCause or told.failureCause)
  t:check("the cause in the report", cause, match.optional { value = t.variant.cause or NORMAL_CLEARING })
  return call
end

suite.of_switch {
  id = "SSF_EVENT_01",
  title = "An event that is armed for a notification",
  clause = "11.18.2, tables 11-1 and 11-2",
  checks = {
    "It is reported for its leg, the call goes on, and with nothing else armed the gsmSSF becomes idle.",
  },
  variants = OF_EACH_EVENT,
  run = function(t)
    local call = meet(t, "notifyAndContinue")
    call[t.variant.port]:expect(t.variant.message)
    call:expect_idle()
  end,
}

suite.of_switch {
  id = "SSF_EVENT_02",
  title = "An event that is armed for an interruption",
  clause = "11.18.2, tables 11-1 and 11-2",
  checks = { "It is reported as a request, and the call goes on only after Continue." },
  variants = tables.filter(OF_EACH_EVENT, function(variant)
    -- Phases 1 to 3 let these two interrupt only in part.
    return variant.id ~= "abandon" and variant.id ~= "answer"
  end),
  run = function(t)
    local call = meet(t, "interrupted")
    call[t.variant.port]:expect_nothing()
    call.scf:invoke("continue")
    call[t.variant.port]:expect(t.variant.message)
    call:expect_idle()
  end,
}

suite.of_switch {
  id = "SSF_EVENT_03",
  title = "Each event has a report of its own, and the others stay armed",
  clause = "11.18.2, 11.27.2",
  checks = { "The dialogue outlasts the report of the answer, and that of the disconnect follows." },
  run = function(t)
    local call = Call.start(t)
    call:arm("notifyAndContinue", "answer", "called_clears")
    call:route()
    call:answer()
    call:expect_event("answer", "notifyAndContinue")
    call:expect_dialogue()
    Call.release(call.b)
    call:expect_event("called_clears", "notifyAndContinue")
    call.a:expect("REL")
  end,
}

suite.of_switch {
  id = "SSF_EVENT_04",
  title = "Disarming",
  clause = "11.27.2",
  checks = {
    "An event that is made transparent is not reported. With the last one gone, the gsmSSF becomes idle.",
  },
  variants = { { id = "one" }, { id = "all" } },
  run = function(t)
    local call = Call.reach(t, "control")
    if t.variant.id == "one" then
      call:arm("transparent", "called_clears")
      call:expect_dialogue()
    else
      call:arm("transparent", "called_clears", "caller_clears")
      call:expect_idle()
    end
    Call.release(call.b)
    call.a:expect("REL")
    if t.variant.id == "one" then
      call:expect_idle()
    end
  end,
}

suite.of_switch {
  id = "SSF_EVENT_05",
  title = "Events that cannot be armed so",
  clause = "11.27.1, tables 11-1 and 11-2",
  checks = { "The operation is refused with an error, and the call goes on waiting." },
  variants = {
    { id = "no-leg", title = "a disconnect with no leg", meaning = "caller_clears", leg = false },
    { id = "abandon-on-2", meaning = "abandon", leg = 2, needs = needing("oAbandon") },
    { id = "answer-on-1", meaning = "answer", leg = 1 },
    { id = "other-model", title = "an event of the other call model", meaning = "answer", leg = 2 },
  },
  run = function(t)
    local call, leg = Call.start(t), t.variant.leg
    local event = call:event(t.variant.meaning, "notifyAndContinue")
    event.legID = leg and Call.leg(leg) or nil
    if t.variant.id == "other-model" then
      event.eventTypeBCSM = event.eventTypeBCSM == "oAnswer" and "tAnswer" or "oAnswer"
    end
    call.scf:invoke("requestReportBCSMEvent", { bcsmEvents = { event } })
    local wrong_value =
      match.one_of("unknownLegID", "unexpectedDataValue", "parameterOutOfRange", "unexpectedParameter")
    call:expect_error("requestReportBCSMEvent", leg and wrong_value or "missingParameter")
    call:expect_waiting()
  end,
}

suite.of_switch {
  id = "SSF_EVENT_06",
  title = "The mid-call event needs no leg",
  clause = "11.27.1, tables 11-1 and 11-2",
  checks = { "It is armed with no error, and keeps the dialogue open." },
  not_observed = { "The digits, for which a trunk has no message." },
  needs = needing("oMidCall"),
  requires = { "mid_call" },
  run = function(t)
    local call = Call.start(t)
    call:arm("notifyAndContinue", "mid_call")
    call:route()
    call:answer()
    call:expect_dialogue()
  end,
}

suite.of_switch {
  id = "SSF_EVENT_07",
  title = "The application timer for no answer",
  clause = "11.27.1.1",
  checks = { "The event is reported when the time has passed. After Continue, both parties are released." },
  needs = needing("oNoAnswer"),
  run = function(t)
    local call, seconds = Call.start(t), 10
    local event =
      call:event("no_answer", "interrupted", { dpSpecificCriteria = { applicationTimer = seconds } })
    call.scf:invoke("requestReportBCSMEvent", { bcsmEvents = { event } })
    call:route()
    call:ring()
    local started = now()
    local _, time = call:expect_event("no_answer", "interrupted", seconds + t.lab.timers.response)
    t:check_time("the time until the report", time - started, seconds)
    call.scf:invoke("continue")
    call.b:expect("REL")
    call.a:expect("REL")
  end,
}

suite.of_switch {
  id = "SSF_EVENT_08",
  title = "Alerting",
  clause = "11.18.2, tables 11-1 and 11-2",
  checks = { "The event is reported for leg 2 when the called party is alerted." },
  needs = needing("oTermSeized"),
  run = function(t)
    local call = Call.start(t)
    call:arm("notifyAndContinue", "alerting")
    call:route()
    call.scf:expect_nothing()
    call:ring()
    call:expect_event("alerting", "notifyAndContinue")
  end,
}
