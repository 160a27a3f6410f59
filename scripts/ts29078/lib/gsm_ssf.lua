-- A gsmSSF that serves whatever service an SCP runs, and holds it to the rules of lib/procedures.lua.

local calls = require "lib.calls"
local mobile = require "lib.mobile"
local procedures = require "lib.procedures"
local tables = require "lib.tables"

---@class inbench.GsmSsf
---@field t inbench.Test
---@field port inbench.Port
---@field watch inbench.Watch
---@field is_terminating boolean
---@field is_closed? boolean
---@field tssf? number As ResetTimer has set it.
---@field connected number For how long the call has been answered, in tenths of a second.
---@field intercept? fun(name: string): boolean? Sees each operation first, and says if it has answered it.
local Ssf = {}
Ssf.__index = Ssf

---A service that goes on for longer than this is left there.
local MAX_OPERATIONS = 200
---The upper ends of Tssf in seconds, outside user interaction and in it (TS 23.078).
local MAX_TSSF, MAX_TSSF_IN_INTERACTION = 20, 1800
local REFUSABLE =
  { requestReportBCSMEvent = true, applyCharging = true, connect = true, connectToResource = true }
local CONFIRMED = { activityTest = true, disconnectLeg = true, moveLeg = true, splitLeg = true }
local OUTCOMES = { result = true, error = true, reject = true, timeout = true }
local VALUES = {
  callAttemptElapsedTime = { callAttemptElapsedTimeValue = 1 },
  callStopTime = { callStopTimeValue = "2030-01-01T12:00:00" },
  callConnectedElapsedTime = { callConnectedElapsedTimeValue = 10 },
}

---The lab's two services, each as a variant.
Ssf.SERVICES = {
  { id = "first", title = "the first service", number = "number", key = "service_key" },
  { id = "second", title = "the second service", number = "second_number", key = "second_service_key" },
}

---@param t inbench.Test
---@param service? table One of `SERVICES`.
---@param trigger? string
---@return table argument
function Ssf.initial_dp(t, service, trigger)
  service, trigger = service or Ssf.SERVICES[1], trigger or t.service.detection_point
  return {
    serviceKey = t.service[service.key],
    eventTypeBCSM = trigger,
    calledPartyNumber = t.service[service.number],
    callingPartyNumber = calls.own_number(t, "calling"),
    callingPartysCategory = "ordinary",
    bearerCapability = mobile.speech,
    iMSI = "262019876543210",
    ["ext-basicServiceCode"] = mobile.telephony,
    callReferenceNumber = { hex = ("%08x"):format(t.job + 1) },
    mscAddress = mobile.msc,
    timeAndTimezone = t:has("initialDP", "timeAndTimezone") and "2030-01-01T12:00:00+00:00" or nil,
  }
end

---Whether the operation has the error taskRefused.
---@param operation string
---@return boolean
function Ssf.can_refuse(operation)
  return REFUSABLE[operation] or false
end

---Queues InitialDP.
---@param t inbench.Test
---@param argument table
---@return inbench.GsmSsf
function Ssf.trigger(t, argument)
  t.ssf:invoke("initialDP", argument)
  local watch = procedures.watch(t.lab.timers.quiet, t.pics.monitor_relationship)
  local ssf = { t = t, port = t.ssf:current(), watch = watch, connected = 0 }
  ssf.watch:take({ name = "initialDP", value = argument, is_sent = true, seconds = now() }, true)
  return setmetatable(ssf, Ssf)
end

---@param name string
---@param argument? table
function Ssf:send(name, argument)
  if not self.is_closed then
    self.port:invoke(name, argument)
    self.watch:take({ name = name, value = argument or {}, is_sent = true, seconds = now() }, true)
  end
end

---@param name string
---@param value table
---@param invoker? string
function Ssf:judge(name, value, invoker)
  local fault =
    self.watch:take({ name = name, value = value, is_sent = false, seconds = now(), invoker = invoker }, true)
  self.t:check("the fault in " .. name, fault, match.absent)
end

---@param name string
---@param argument table
function Ssf:carry_out(name, argument)
  local t, port = self.t, self.port
  if argument.requestAnnouncementStartedNotification then
    port:invoke("specializedResourceReport", { firstAnnouncementStarted = true })
  end
  if CONFIRMED[name] then
    port:reply()
  elseif name == "resetTimer" then
    self.tssf = argument.timervalue
  elseif name == "releaseCall" then
    self:report_release(1, 16)
  elseif name:find("^disconnectForward") then
    self:report_periods(false, "resource")
  elseif name == "initiateCallAttempt" or name == "establishTemporaryConnection" then
    port:return_error(
      name == "initiateCallAttempt" and "systemFailure" or "eTCFailed",
      name == "initiateCallAttempt" and "unavailableResources" or nil
    )
    self.watch.is_lost = true
  elseif name == "promptAndCollectUserInformation" then
    port:reply { digitsResponse = { digits = t.lab.interaction.digits } }
  elseif
    name == "playAnnouncement"
    and argument.requestAnnouncementComplete ~= false
    and argument.requestAnnouncementCompleteNotification ~= false
  then
    local has_stages = t:has("specializedResourceReport", "allAnnouncementsComplete")
    port:invoke("specializedResourceReport", has_stages and { allAnnouncementsComplete = true } or true)
  end
end

---Takes the next thing that the SCP sends, if any comes in time.
---@param seconds number
---@return string? name
function Ssf:take(seconds)
  local name = not self.is_closed and self.port:peek(seconds)
  if not name then
    return nil
  end
  local value = self.port:expect(name)
  if name == "end" or name == "abort" then
    self.is_closed = true
    self:judge("TC-" .. name:upper(), {})
  elseif OUTCOMES[name] then
    self:judge(name, value)
    self:judge(self.port:latest().message.type, {})
  else
    self:judge(name, value, "scf")
    -- What comes in the End can have no answer.
    if self.port:info() and not (self.intercept and self.intercept(name)) then
      self:carry_out(name, type(value) == "table" and value or {})
    end
  end
  return name
end

---Serves the SCP until the call may go on and nothing more comes.
function Ssf:serve()
  for _ = 1, MAX_OPERATIONS do
    local is_waiting = self.watch.asked[1] ~= nil and not self.is_closed and not self.watch.is_lost
    local tssf = math.max(self.tssf or 0, MAX_TSSF)
    if not self:take(is_waiting and tssf or self.t.lab.timers.quiet) then
      if is_waiting and self.watch.interaction then
        self.t:inconclusive(
          ("the SCP is silent in user interaction, where Tssf can be %d s"):format(MAX_TSSF_IN_INTERACTION)
        )
      elseif is_waiting then
        self.t:fail(("the SCP gave no instruction within %d s, the longest that Tssf can be"):format(tssf))
      end
      return
    end
  end
end

---@param is_active boolean
---@param only? string A key of the watch's `periods`.
function Ssf:report_periods(is_active, only)
  for _, key in ipairs(only and { only } or tables.keys(self.watch.periods)) do
    local period = self.watch.periods[key]
    local terms = tables.at(period, "aChBillingChargingCharacteristics", "timeDurationCharging")
    if terms and (not is_active or not terms.releaseIfdurationExceeded) then
      self.connected = self.connected + (is_active and terms.maxCallPeriodDuration or 0)
      local time = { timeIfNoTariffSwitch = math.min(self.connected, 864000) }
      local party = { receivingSideID = period.partyToCharge.sendingSideID }
      local result = { partyToCharge = party, timeInformation = time, legActive = is_active }
      local address = period.aChChargingAddress
      result.aChChargingAddress = address
          and address.legID
          and { legID = { receivingSideID = address.legID.sendingSideID } }
        or address
      self:send("applyChargingReport", { timeDurationChargingResult = result })
    end
  end
end

---@param leg integer
---@param cause integer
function Ssf:report_information(leg, cause)
  local request = self.watch.requests[leg]
  if request then
    local items = tables.map(request.requestedInformationTypeList, function(kind)
      return {
        requestedInformationType = kind,
        requestedInformationValue = VALUES[kind] or { releaseCauseValue = cause },
      }
    end)
    self:send(
      "callInformationReport",
      { requestedInformationList = items, legID = { receivingSideID = leg } }
    )
  end
end

---Sends the reports that are due when a leg ends. The caller's takes the other with it.
---@param leg integer
---@param cause integer
function Ssf:report_release(leg, cause)
  self:report_periods(false)
  for other = 2, leg, -1 do
    self:report_information(other, cause)
  end
end

---Meets an event, reports it if it is armed, and serves what comes of that.
---@param event string
---@param leg integer
---@param cause? integer If it ends the leg.
function Ssf:meet(event, leg, cause)
  if cause then
    self:report_release(leg, cause)
  end
  local arming = self.watch.armed[event .. " " .. leg]
  if arming then
    local kind = { messageType = arming.mode == "interrupted" and "request" or "notification" }
    self:send(
      "eventReportBCSM",
      { eventTypeBCSM = event, legID = { receivingSideID = leg }, miscCallInfo = kind }
    )
  end
  self:serve()
end

---The first of the lab's services that keeps its dialogue open until `is_there` holds of what it has sent.
---Without one the case is skipped.
---@param t inbench.Test
---@param what string
---@param is_there fun(name: string): boolean
---@return inbench.GsmSsf
---@return string operation
function Ssf.find(t, what, is_there)
  for _, service in ipairs(Ssf.SERVICES) do
    local ssf, found = Ssf.trigger(t, Ssf.initial_dp(t, service)), nil
    function ssf.intercept(name)
      found = is_there(name) and name or nil
      return found ~= nil
    end
    repeat
      local name = ssf:take(t.lab.timers.response)
    until found or not name
    if found then
      ssf.intercept = nil
      return ssf, found
    end
    ssf.port:abort()
  end
  t:skip("neither service of the lab " .. what)
end

return Ssf
