-- Number translation with charging: GG_N_08 to GG_N_10, IG_N_08 and II_N_08.

local answers = require "ts102112.lib.answers"
local bearers = require "ts102112.lib.bearers"
local calls = require "lib.calls"
local events = require "ts102112.lib.events"
local interaction = require "ts102112.lib.interaction"
local patterns = require "lib.patterns"
local resource = require "ts102112.lib.mapping_resource"
local steps = require "ts102112.lib.steps"
local suite = require "ts102112.lib.suite"
local tables = require "lib.tables"
local transit = require "ts102112.lib.mapping_transit"
local variants = require "ts102112.lib.variants"

---These purposes ask nothing of the IAM to b and of the backward messages, if only the call is answered.
local NO_ACTION = { connect = true, backward = true }

---How long b rings, in seconds: enough to tell a time since answer from a time since the instruction.
local RINGING = 4

---A time in a report, which counts tenths of a second.
---@param t inbench.Test
---@param seconds number
---@return table
local function tenths(t, seconds)
  return patterns.duration(seconds, t.lab.timers.tolerance, 10)
end

---@param call inbench.Call
---@param leg integer The party to charge.
---@param seconds integer The call period.
---@param fields? table More fields of timeDurationCharging.
local function apply_charging(call, leg, seconds, fields)
  local period = tables.merge({ maxCallPeriodDuration = seconds * 10 }, fields)
  call:invoke("applyCharging", {
    aChBillingChargingCharacteristics = { timeDurationCharging = period },
    partyToCharge = { sendingSideID = leg },
  })
end

---The pattern of an ApplyChargingReport.
---@param t inbench.Test
---@param leg integer
---@param time table
---@param state "active"|"released"|"expired"
---@return table
local function charging_report(t, leg, time, state)
  local result =
    { partyToCharge = { receivingSideID = leg }, timeInformation = time, legActive = state == "active" }
  if t:has("applyChargingReport", "timeDurationChargingResult", "callLegReleasedAtTcpExpiry") then
    result.callLegReleasedAtTcpExpiry = state == "expired"
  end
  return { timeDurationChargingResult = result }
end

---Connects the call, and has b answer after it has rung.
---@param call inbench.Call
---@return number connected_at
local function connect_and_answer(call)
  local connected_at, messages = now(), answers.of(call.plan)
  call:route("connect", calls.connect(call.t))
  local answer = table.remove(messages)
  for _, message in ipairs(messages) do
    call:pass_back(message.name, message.value)
  end
  sleep(call.plan.ringing or RINGING)
  call:answer { answer }
  return connected_at
end

---b clears, and the SCF clears a in answer to the event. The reports may come before the event or after
---the ReleaseCall, in any order.
---@param call inbench.Call
---@param reports fun(rel: table): table<string, table> The pattern of each operation that is due.
local function clear_from_b(call, reports)
  local rel = call.b:send("REL", { causeIndicators = steps.cause(call.plan, "b") })
  local due, release = reports(rel), nil
  due.eventReportBCSM = events.report(call.t, "disconnect", "b", rel)
  while next(due) do
    local name = call.scf:peek()
    name = due[name] and name or tables.keys(due)[1]
    call.scf:expect(name, due[name])
    due[name] = nil
    if name == "eventReportBCSM" then
      release = call:invoke("releaseCall", { cause = steps.cause(call.plan, "scf") })
    end
  end
  call:close()
  call:expect_release(transit.release_call(release))
  call.b:expect("RLC")
end

---The switch's clock, some time after InitialDP read it. It may be told as local time or as UTC.
---@param t inbench.Test
---@param start? string The timeAndTimezone of InitialDP, without which only the presence can be checked.
---@param elapsed number
---@return table
local function clock_after(t, start, elapsed)
  local year, month, day, hour, min, sec, sign, zone_hours, zone_minutes =
    tostring(start):match("^(%d+)-(%d+)-(%d+)T(%d+):(%d+):(%d+)([+-])(%d+):(%d+)$")
  if not year then
    return match.present
  end
  local zone = (sign == "-" and -60 or 60) * (tonumber(zone_hours) * 60 + tonumber(zone_minutes))
  local time = os.time { year = year, month = month, day = day, hour = hour, min = min, sec = sec }
  local readings, tolerance = {}, t.lab.timers.tolerance
  for second = time + math.floor(elapsed - tolerance), time + math.ceil(elapsed + tolerance) do
    readings[#readings + 1] = os.date("%Y-%m-%dT%H:%M:%S", second)
    readings[#readings + 1] = zone ~= 0 and os.date("%Y-%m-%dT%H:%M:%S", second - zone) or nil
  end
  return match.one_of(table.unpack(readings))
end

local CALL_INFORMATION =
  { "callAttemptElapsedTime", "callStopTime", "callConnectedElapsedTime", "releaseCause" }

---The pattern of a CallInformationReport on the called party's leg.
---@param values table<string, any> The pattern of each item of `CALL_INFORMATION`.
---@return table
local function information_report(values)
  local items = tables.map(CALL_INFORMATION, function(kind)
    local value = { [kind .. "Value"] = values[kind] }
    return { requestedInformationType = kind, requestedInformationValue = value }
  end)
  return { requestedInformationList = patterns.unordered(items), legID = { receivingSideID = 2 } }
end

---@param t inbench.Test
---@param ... inbench.Variant More of them.
---@return inbench.Variant[]
local function bearers_and_answers(t, ...)
  local list = tables.join(bearers.of_annex(t), variants.ANSWERS, { ... })
  return variants.each_with({ no_action = NO_ACTION }, list)
end

suite.purpose {
  id = "GG_N_08",
  title = "The charging and call information reports of a 30 s call",
  checks = {
    "ApplyCharging, SendChargingInformation and CallInformationRequest are accepted.",
    "When b clears after 30 s, that is reported as a request, with its cause.",
    "ApplyChargingReport has the time since answer, and says that the call is over.",
    "CallInformationReport has the ringing time, the connected time, the stop time and b's cause.",
    "ReleaseCall then gives a REL with its cause on a.",
  },
  not_observed = { "The advice of charge that the mobile is given." },
  requires = { "charging" },
  needs = { applyCharging = true },
  variants = function(t)
    local other =
      { id = "other-times", title = "b rings for 9 s and talks for 12", ringing = 9, talking = 12 }
    return bearers_and_answers(t, other)
  end,
  run = function(t)
    local call = steps.call(t)
    local initial_dp, triggered_at = call:trigger(calls.plain_iam(t, call.plan.bearer))
    call:arm("answer", "disconnect")
    apply_charging(call, 1, 60)
    local tariff = { e1 = 10, e2 = 60, e3 = 100 }
    call:invoke("sendChargingInformation", {
      sCIBillingChargingCharacteristics = { aOCBeforeAnswer = { aOCInitial = tariff } },
      partyToCharge = { sendingSideID = 1 },
    })
    call:invoke(
      "callInformationRequest",
      { requestedInformationTypeList = CALL_INFORMATION, legID = { sendingSideID = 2 } }
    )
    local connected_at = connect_and_answer(call)
    call.scf:expect_nothing(call.plan.talking or 30)

    clear_from_b(call, function(rel)
      local ringing, talking = call.answered_at - connected_at, tenths(t, now() - call.answered_at)
      return {
        applyChargingReport = charging_report(t, 1, { timeIfNoTariffSwitch = talking }, "released"),
        callInformationReport = information_report {
          callAttemptElapsedTime = patterns.duration(ringing, t.lab.timers.tolerance, 1),
          callStopTime = clock_after(t, initial_dp.timeAndTimezone, now() - triggered_at),
          callConnectedElapsedTime = talking,
          releaseCause = patterns.same(rel.causeIndicators),
        },
      }
    end)
  end,
}

suite.purpose {
  id = "GG_N_09",
  title = "Two call periods, with a tariff switch in the first",
  checks = {
    "The first ApplyChargingReport comes when its period is over, and says that the call goes on. It has "
      .. "the time from answer to the tariff switch, and the time since.",
    "The call is cleared before the tariff switch of the second period. The second report has the time "
      .. "since the first switch, and says that the call is over.",
    "ReleaseCall gives a REL with its cause on each leg that is still up.",
  },
  requires = { "charging" },
  needs = { applyCharging = true },
  variants = function(t)
    local other =
      { id = "other-times", title = "a period of 30 s, a tariff switch after 18", period = 30, switch = 18 }
    return bearers_and_answers(t, variants.B_CLEARS, other)
  end,
  run = function(t)
    local period, first_switch = t.variant.period or 20, t.variant.switch or 11
    local second_switch, rest = 15, 6
    local call = steps.call(t)
    call:trigger(calls.plain_iam(t, call.plan.bearer))
    call:arm("answer", "disconnect")
    apply_charging(call, 2, period, { tariffSwitchInterval = first_switch })
    -- The time to a tariff switch counts from the instruction, and the period from answer.
    local switched_at = connect_and_answer(call) + first_switch
    local before_switch = switched_at - call.answered_at

    local first = {
      tariffSwitchInterval = tenths(t, before_switch),
      timeSinceTariffSwitch = tenths(t, period - before_switch),
    }
    local _, reported_at = call.scf:expect(
      "applyChargingReport",
      charging_report(t, 2, { timeIfTariffSwitch = first }, "active"),
      { within = period + t.lab.timers.response }
    )
    t:check_time("the time from answer to the first report", reported_at - call.answered_at, period)

    apply_charging(call, 2, period, { tariffSwitchInterval = second_switch })
    call.scf:expect_nothing(rest)
    local second = {
      -- Editions of CAP differ on whether a switch in an earlier period is told again.
      tariffSwitchInterval = match.optional(first.tariffSwitchInterval),
      timeSinceTariffSwitch = tenths(t, now() - switched_at),
    }
    local report = charging_report(t, 2, { timeIfTariffSwitch = second }, "released")
    if call.plan.cleared_by == "b" then
      return clear_from_b(call, function()
        return { applyChargingReport = report }
      end)
    end
    local release = call:invoke("releaseCall", { cause = steps.cause(call.plan, "scf") })
    local rel = transit.release_call(release)
    call.scf:expect("applyChargingReport", report)
    call:close()
    call:expect_release(rel)
    call.b:expect("REL", rel)
  end,
}

---Each phase has its own way to ask for release at the end of the period, with a tone before it.
local RELEASE_WITH_TONE = {
  cap2 = { releaseIfdurationExceeded = { tone = true } },
  cap3 = { releaseIfdurationExceeded = true, tone = true },
  cap4 = { releaseIfdurationExceeded = true, audibleIndicator = { tone = true } },
}

suite.purpose {
  id = "GG_N_10",
  title = "The call is cleared when its credit is used up",
  checks = {
    "An ApplyCharging that asks for a warning tone and for release is accepted.",
    "Both legs are cleared when the period is over, and not before.",
    "ApplyChargingReport has the whole period, and says that its end cleared the call.",
  },
  not_observed = { "The warning tone." },
  requires = { "charging" },
  needs = { applyCharging = true },
  variants = function(t)
    return bearers_and_answers(t, { id = "other-times", title = "credit for 42 s", period = 42 })
  end,
  run = function(t)
    local period = t.variant.period or 35 -- The tone is due 30 s before the end.
    local call = steps.call(t)
    call:trigger(calls.plain_iam(t, call.plan.bearer))
    call:arm("answer")
    apply_charging(call, 1, period, RELEASE_WITH_TONE[t.protocol])
    connect_and_answer(call)

    for _, side in ipairs { "a", "b" } do
      local _, released_at = call[side]:expect("REL", nil, { within = period + t.lab.timers.response })
      t:check_time("the time from answer to REL on " .. side, released_at - call.answered_at, period)
    end
    local time = { timeIfNoTariffSwitch = tenths(t, period) }
    call.scf:expect("applyChargingReport", charging_report(t, 1, time, "expired"))
    call:close()
  end,
}

-- INAP leaves the contents to the network operator: put here what the switch under test understands.
local CHARGE_FOR_ANNOUNCEMENT = { fCIBCCcs1 = { hex = "0101" } }
local CHARGE_FOR_CALL = { fCIBCCcs1 = { hex = "0102" } }

suite.purpose {
  ids = { "IG_N_08", "II_N_08" },
  title = "An announcement and the call after it are charged differently",
  checks = {
    "A FurnishChargingInformation for the announcement is accepted, and the announcement is played.",
    "Another for the call is accepted, and the call is answered and cleared.",
  },
  not_observed = { "The switch's call records.", "The announcement." },
  requires = { "charging", "own_resource" },
  variants = function(t)
    local no_action = tables.merge(NO_ACTION, { release = true })
    return variants.each_with({ no_action = no_action }, tables.join(bearers.of_annex(t), variants.ENDINGS))
  end,
  run = function(t)
    local call = steps.call(t)
    call:trigger(calls.plain_iam(t, call.plan.bearer))
    call:invoke("furnishChargingInformation", CHARGE_FOR_ANNOUNCEMENT)
    if resource.refusal(call.history.iam) then
      t:not_applicable("the announcement, which a digital call cannot have (IU_01)")
    else
      interaction.hold(call, interaction.announce)
      call:invoke("disconnectForwardConnection")
    end
    call:invoke("furnishChargingInformation", CHARGE_FOR_CALL)
    -- The dialogue stays open, so that an error could come.
    call:arm("answer")
    call:route("connect", calls.connect(t))
    call:answer()
    call:release()
  end,
}
