-- ApplyCharging, CallInformationRequest and their reports (§11.2, §11.3, §11.6, §11.7).

local Call = require "ts29078.lib.call"
local patterns = require "lib.patterns"
local suite = require "ts29078.lib.suite"
local tables = require "lib.tables"

local PERIOD, TALK = 6, 3
local USER_BUSY = 17
local INFORMATION = { requestedInformationTypeList = { "releaseCause" } }

---@param definition table
local function purpose_with_charging(definition)
  suite.of_switch(tables.merge({ needs = { "applyCharging" }, requires = { "charging" } }, definition))
end

---A call that is answered after some ringing, which must not count.
---@param t inbench.Test
---@param terms? table
---@param prepare? fun(call: inbench.CapCall)
---@return inbench.CapCall
local function charged_call(t, terms, prepare)
  local call = Call.start(t)
  call:arm("interrupted", "caller_clears", "called_clears")
  call.scf:invoke("applyCharging", Call.period(PERIOD * 10, terms))
  if prepare then
    prepare(call)
  end
  call:route()
  call:ring()
  sleep(TALK)
  call.b:send("ANM")
  call.a:expect("ANM")
  return call
end

---@param call inbench.CapCall
---@param times table Seconds, by the fields of timeInformation.
---@param is_active boolean
local function expect_report(call, times, is_active)
  local timers = call.t.lab.timers
  local function tenths(seconds)
    return seconds and patterns.duration(seconds, timers.tolerance, 10)
  end
  local since_switch =
    { timeSinceTariffSwitch = tenths(times.since), tariffSwitchInterval = tenths(times.interval) }
  local information = times.total and { timeIfNoTariffSwitch = tenths(times.total) }
    or { timeIfTariffSwitch = since_switch }
  local result =
    { timeInformation = information, legActive = is_active, partyToCharge = { receivingSideID = 1 } }
  call.scf:expect(
    "applyChargingReport",
    { timeDurationChargingResult = result },
    { within = PERIOD + timers.response }
  )
end

---@param call inbench.CapCall
---@param cause? integer Any, if the text does not say which.
local function expect_information(call, cause)
  local item = {
    requestedInformationType = "releaseCause",
    requestedInformationValue = { releaseCauseValue = { value = cause or match.present } },
  }
  call.scf:expect(
    "callInformationReport",
    { requestedInformationList = { item }, legID = match.optional { receivingSideID = 2 } }
  )
end

purpose_with_charging {
  id = "SSF_CHARGE_01",
  title = "Call periods run from the answer, one after another",
  clause = "11.2.2, 11.3.2",
  checks = {
    "Each report comes when its period is over and counts from the answer. The call and the dialogue stay.",
  },
  run = function(t)
    local call = charged_call(t)
    local answered = now()
    expect_report(call, { total = PERIOD }, true)
    t:check_time("the time from the answer to the report", now() - answered, PERIOD)
    call.scf:invoke("applyCharging", Call.period(PERIOD * 10))
    expect_report(call, { total = 2 * PERIOD }, true)
    call.scf:invoke("applyCharging", Call.period(6000))
    call:expect_dialogue()
  end,
}

purpose_with_charging {
  id = "SSF_CHARGE_02",
  title = "The release at the end of the last period",
  clause = "11.3.2",
  checks = { "The report comes, then the pending call information and no event. Both parties are released." },
  run = function(t)
    local releases = { releaseIfdurationExceeded = t.protocol == "cap2" and {} or true }
    local call = charged_call(t, releases, function(call)
      call.scf:invoke("callInformationRequest", INFORMATION)
    end)
    expect_report(call, { total = PERIOD }, false)
    call.scf:expect("callInformationReport")
    call.a:expect("REL")
    call.b:expect("REL")
    call:expect_idle()
  end,
}

purpose_with_charging {
  id = "SSF_CHARGE_03",
  title = "A period that a release cuts short",
  clause = "11.3.2, 11.26.2",
  checks = { "The report tells the time used, and that the call is over." },
  variants = { { id = "caller" }, { id = "called" }, { id = "releaseCall" } },
  run = function(t)
    local call, by = charged_call(t), t.variant.id
    sleep(TALK)
    if by == "releaseCall" then
      call.scf:invoke("releaseCall", { cause = Call.OWN_CAUSE })
      expect_report(call, { total = TALK }, false)
      call.a:expect("REL")
      return call.b:expect("REL")
    end
    Call.release(by == "caller" and call.a or call.b)
    call.scf:allow("eventReportBCSM")
    if by == "called" and t.protocol == "cap4" then
      -- Phase 4 times leg 1, which may last until the SCP has let the release go on.
      if call.scf:accept("eventReportBCSM") then
        call.scf:invoke("continue")
        call.a:allow("REL")
      end
    end
    expect_report(call, { total = TALK }, false)
  end,
}

purpose_with_charging {
  id = "SSF_CHARGE_04",
  title = "A second period while one is pending",
  clause = "11.2.2.2",
  checks = { "It is refused with taskRefused, and the first one stands." },
  run = function(t)
    local call = charged_call(t)
    call.scf:invoke("applyCharging", Call.period(6000))
    call:expect_error("applyCharging", "taskRefused")
    expect_report(call, { total = PERIOD }, true)
  end,
}

purpose_with_charging {
  id = "SSF_CHARGE_05",
  title = "A tariff switch within a period",
  clause = "11.2.1.1, 11.3.1.1",
  checks = { "It counts from the operation. The report has the times before and after it." },
  run = function(t)
    local call = charged_call(t, { tariffSwitchInterval = TALK + 2 })
    expect_report(call, { interval = 2, since = PERIOD - 2 }, true)
  end,
}

purpose_with_charging {
  id = "SSF_CHARGE_06",
  title = "The period of a connection to the resource",
  clause = "11.2.2",
  checks = { "It runs beside that of a leg, and is reported when the resource is disconnected." },
  needs = { "applyCharging.aChChargingAddress" },
  requires = { "charging", "own_resource" },
  run = function(t)
    local call = Call.start(t)
    call.scf:invoke("applyCharging", Call.period(6000))
    call.scf:invoke(
      "applyCharging",
      tables.merge(Call.period(6000), { aChChargingAddress = { srfConnection = 1 } })
    )
    call:connect_to_resource()
    call.scf:expect_nothing(TALK)
    call.scf:invoke("disconnectForwardConnection")
    local time = { timeIfNoTariffSwitch = patterns.duration(TALK, t.lab.timers.tolerance, 10) }
    local result = { aChChargingAddress = { srfConnection = 1 }, timeInformation = time }
    call.scf:expect("applyChargingReport", { timeDurationChargingResult = result })
  end,
}

purpose_with_charging {
  id = "SSF_CHARGE_07",
  title = "Call information is reported when its leg ends",
  clause = "11.6.2",
  checks = { "One report comes with the cause, and the gsmSSF then becomes idle." },
  variants = { { id = "disconnect" }, { id = "busy" }, { id = "abandon" }, { id = "releaseCall" } },
  run = function(t)
    local call, ending = Call.start(t), t.variant.id
    call.scf:invoke("callInformationRequest", INFORMATION)
    if ending == "releaseCall" then
      call:arm("interrupted", "caller_clears")
    end
    call:route()
    call.a:allow("REL")
    call.b:allow("REL")
    if ending == "busy" then
      Call.release(call.b, USER_BUSY)
    elseif ending == "abandon" then
      Call.release(call.a)
    elseif ending == "disconnect" then
      call:answer()
      Call.release(call.b)
    else
      call:answer()
      call.scf:invoke("releaseCall", { cause = Call.OWN_CAUSE })
    end
    local causes =
      { disconnect = 16, busy = USER_BUSY, releaseCall = t.pics.release_cause and Call.OWN_CAUSE or nil }
    expect_information(call, causes[ending])
    call:expect_idle()
  end,
}

purpose_with_charging {
  id = "SSF_CHARGE_08",
  title = "Call information is reported once",
  clause = "11.6.2",
  checks = { "A follow-on call brings no second report unless one is asked for." },
  run = function(t)
    local call = Call.start(t)
    call.scf:invoke("callInformationRequest", INFORMATION)
    call:arm("interrupted", "busy")
    call:route()
    Call.release(call.b, USER_BUSY)
    local is_event_first = call.scf:peek() == "eventReportBCSM"
    if is_event_first then
      call:expect_event("busy", "interrupted")
    end
    expect_information(call, USER_BUSY)
    if not is_event_first then
      call:expect_event("busy", "interrupted")
    end
    call:arm("notifyAndContinue", "called_clears")
    call:route()
    call:answer()
    Call.release(call.b)
    call:expect_event("called_clears", "notifyAndContinue")
    call.a:expect("REL")
    call:expect_idle()
  end,
}

purpose_with_charging {
  id = "SSF_CHARGE_09",
  title = "The period of a call that is not answered",
  clause = "11.3.1.1",
  checks = { "The report tells that no time was used." },
  run = function(t)
    local call = Call.start(t)
    call.scf:invoke("applyCharging", Call.period(6000))
    call:route()
    call:ring()
    sleep(TALK)
    Call.release(call.a)
    expect_report(call, { total = 0 }, false)
    call.b:expect("REL")
  end,
}

purpose_with_charging {
  id = "SSF_CHARGE_10",
  title = "The times in the call information",
  clause = "11.7.1.1",
  checks = { "The called party's has how long it rang and talked. The caller's attempt takes no time." },
  variants = { { id = "called", leg = 2 }, { id = "caller", leg = 1 } },
  run = function(t)
    local call, leg, tolerance = Call.start(t), t.variant.leg, t.lab.timers.tolerance
    local kinds = { "callAttemptElapsedTime", leg == 2 and "callConnectedElapsedTime" or nil }
    call.scf:invoke("callInformationRequest", { requestedInformationTypeList = kinds, legID = Call.leg(leg) })
    call:route()
    call:ring()
    sleep(TALK)
    call.b:send("ANM")
    call.a:expect("ANM")
    sleep(PERIOD)
    Call.release(call.a)
    local named = { receivingSideID = leg }
    local report =
      call.scf:expect("callInformationReport", { legID = leg == 2 and match.optional(named) or named })
    local values = {}
    for _, item in ipairs(report.requestedInformationList) do
      values[item.requestedInformationType] = select(2, next(item.requestedInformationValue))
    end
    t:check("the times", values, {
      callAttemptElapsedTime = leg == 1 and 0 or patterns.duration(TALK, math.max(tolerance, 1), 1),
      callConnectedElapsedTime = leg == 2 and patterns.duration(PERIOD, tolerance, 10) or nil,
    })
    call.b:expect("REL")
  end,
}

purpose_with_charging {
  id = "SSF_CHARGE_11",
  title = "The SCP answers a report with an error",
  clause = "10.1.6.3, 14.1.2.2.1",
  checks = { "The call gets its default handling." },
  run = function(t)
    local call = charged_call(t)
    expect_report(call, { total = PERIOD }, true)
    call.scf:return_error("missingParameter")
    call.scf:close()
    if t.pics.default_call_release then
      call.a:expect("REL")
      call.b:expect("REL")
    else
      call.a:expect_nothing()
    end
  end,
}
