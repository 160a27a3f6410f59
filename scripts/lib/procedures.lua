-- Follows a CAP dialogue about a call, and tells where the SCF breaks TS 29.078 clauses 11 and 14.
-- `inbench check` and the purposes of ts29078 both judge by it.
--
-- It blames the SCF only for what it could know: a message of the switch that may have crossed counts for it
-- at once, and against it only when the tolerance has passed.

local procedures = {}

---@param names string
---@return table<string, true>
local function set(names)
  local members = {}
  for name in names:gmatch("%S+") do
    members[name] = true
  end
  return members
end

---The clause of each operation, and the states in which the gsmSSF takes it.
local PRECONDITIONS = {
  applyCharging = { "11.2", set "waiting interacting monitoring", needs_control = true },
  callGap = { "11.5", set "waiting interacting monitoring" },
  callInformationRequest = { "11.7", set "waiting" },
  cancel = { "11.8", set "waiting interacting monitoring" },
  collectInformation = { "11.8A", set "waiting" },
  connect = { "11.9", set "waiting" },
  connectToResource = { "11.10", set "waiting" },
  continue = { "11.11", set "waiting" },
  continueWithArgument = { "11.12", set "waiting" },
  disconnectForwardConnection = { "11.13", set "interacting" },
  disconnectForwardConnectionWithArgument = { "11.14", set "interacting" },
  establishTemporaryConnection = { "11.17", set "waiting" },
  furnishChargingInformation = { "11.19", set "waiting interacting monitoring" },
  playAnnouncement = { "11.23", set "interacting" },
  playTone = { "11.24", set "waiting monitoring" },
  promptAndCollectUserInformation = { "11.25", set "interacting" },
  releaseCall = { "11.26", set "waiting monitoring", needs_control = true },
  requestReportBCSMEvent = { "11.27", set "waiting monitoring", needs_control = true },
  resetTimer = { "11.28", set "waiting interacting" },
  sendChargingInformation = { "11.29", set "waiting interacting monitoring" },
}
local STATE_NAMES = {
  idle = "Idle",
  waiting = "Waiting_for_Instructions",
  interacting = "user interaction",
  monitoring = "Monitoring",
}

local OF_ASSIST = set [[activityTest cancel connectToResource disconnectForwardConnection resetTimer
  disconnectForwardConnectionWithArgument playAnnouncement promptAndCollectUserInformation]]
local PARTY_HANDLING = set "initiateCallAttempt disconnectLeg moveLeg splitLeg"
local RELEASES = set "oDisconnect tDisconnect oAbandon tAbandon"
local FAILURES = set "routeSelectFailure oCalledPartyBusy oNoAnswer tBusy tNoAnswer"
local UNTIL_ANSWER = set "oAbandon tAbandon oTermSeized callAccepted collectedInfo oAnswer tAnswer"
local RECURRING = set "oMidCall tMidCall oChangeOfPosition tChangeOfPosition oServiceChange tServiceChange"

---The only leg on which each event can be armed (tables 11-1 and 11-2). A disconnect must name its own.
local LEGS = {}
for leg, names in ipairs {
  "oAbandon tAbandon oMidCall oChangeOfPosition oServiceChange collectedInfo",
  [[oTermSeized routeSelectFailure oCalledPartyBusy oNoAnswer oAnswer callAccepted tBusy tNoAnswer tAnswer
    tMidCall tChangeOfPosition tServiceChange]],
} do
  for name in pairs(set(names)) do
    LEGS[name] = leg
  end
end

---@class inbench.Component
---@field name string An operation; result, error or reject; or the TC-… message that held those before it.
---@field value table
---@field is_sent boolean By the switch.
---@field seconds number
---@field invoker? string

---@class inbench.Watch
---@field armed table<string, { event: string, leg: integer, mode: string }> As far as the messages show.
---@field periods table<string, table> The pending ApplyCharging for each thing that is timed.
---@field requests table<integer, table> The pending CallInformationRequest for each leg.
---@field asked string[] The events on which the switch waits for an instruction.
---@field asked_at number
---@field interaction? "sure"|"maybe" The resource may have ended it.
---@field is_released? boolean By ReleaseCall.
---@field is_lost? boolean The state is not known any more.
---@field is_assisting? boolean
---@field is_terminating? boolean
---@field refusal? string An error or a reject in the message that is being read.
---@field disarmed_at number When the switch last disarmed an event.
---@field lost_control_at? number When it disarmed the last that could interrupt.
---@field tolerance number
---@field can_monitor boolean
local Watch = {}
Watch.__index = Watch

---@param tolerance number Seconds within which two messages may have crossed.
---@param can_monitor? boolean Unless false, an SCF with no event armed as interrupted has no control.
---@return inbench.Watch
function procedures.watch(tolerance, can_monitor)
  local watch = { armed = {}, periods = {}, requests = {}, asked = {}, tolerance = tolerance }
  watch.asked_at, watch.disarmed_at = -math.huge, -math.huge
  watch.can_monitor = can_monitor ~= false
  return setmetatable(watch, Watch)
end

---@param event string
---@return boolean
local function is_terminating(event)
  return event:find("^t") ~= nil or event == "callAccepted"
end

---@param leg_id? table
---@return integer?
local function leg_of(leg_id)
  return leg_id and (leg_id.sendingSideID or leg_id.receivingSideID)
end

---@param fields table An ApplyCharging, or the result in its report.
---@return string
local function timed_by(fields)
  local address = fields.aChChargingAddress or {}
  return address.srfConnection and "resource" or "leg " .. (leg_of(address.legID) or 1)
end

---@return boolean
function Watch:can_interrupt()
  for _, arming in pairs(self.armed) do
    if arming.mode == "interrupted" then
      return true
    end
  end
  return false
end

---@return "idle"|"waiting"|"interacting"|"monitoring"
function Watch:state()
  if self.is_released then
    return "idle"
  elseif self.asked[1] then
    return self.interaction and "interacting" or "waiting"
  end
  return (next(self.armed) or next(self.periods) or next(self.requests)) and "monitoring" or "idle"
end

---@param report table
---@param seconds number
function Watch:note_report(report, seconds)
  local event = report.eventTypeBCSM or ""
  local leg = leg_of(report.legID) or LEGS[event]
  local is_answer, ends_leg = event:find("^[ot]Answer"), RELEASES[event] or FAILURES[event]
  for key, arming in pairs(self.armed) do
    local is_passed = is_answer and (UNTIL_ANSWER[arming.event] or FAILURES[arming.event])
    if
      is_passed
      or ends_leg and arming.leg == leg
      or arming.event == event and not (ends_leg or RECURRING[event])
    then
      self.armed[key], self.disarmed_at = nil, seconds
    end
  end
  if (report.miscCallInfo or {}).messageType ~= "notification" then
    self.asked[#self.asked + 1], self.asked_at = event, seconds
  end
  self.interaction = self.interaction and "maybe"
end

---@param component inbench.Component
function Watch:note_switch(component)
  local name = component.name
  if name == "initialDP" or name == "assistRequestInstructions" then
    self.asked, self.is_assisting = { name }, name ~= "initialDP"
    self.is_terminating = name == "initialDP" and is_terminating(component.value.eventTypeBCSM or "")
    -- A resource that asks is connected already.
    self.interaction = self.is_assisting and "maybe" or nil
  elseif name == "eventReportBCSM" then
    self:note_report(component.value, component.seconds)
  elseif name == "applyChargingReport" then
    -- Until the next period is granted, the switch goes on supervising.
    local result = component.value.timeDurationChargingResult or {}
    self.periods[timed_by(result)], self.disarmed_at =
      result.legActive and { is_reported = true } or nil, component.seconds
  elseif name == "callInformationReport" then
    self.requests[leg_of(component.value.legID) or 2], self.disarmed_at = nil, component.seconds
  elseif name == "error" or name == "reject" then
    self.is_lost = true
  end
end

---@param request table An item of bcsmEvents.
---@param state string
---@return string? fault
function Watch:check_arming(request, state)
  local event, leg = request.eventTypeBCSM, leg_of(request.legID)
  if type(event) ~= "string" then
    return nil
  elseif is_terminating(event) ~= self.is_terminating then
    return ("arms %s, which is not in the call's model"):format(event)
  elseif not leg and event:find("Disconnect") then
    return ("arms %s with no legID"):format(event)
  elseif leg and leg ~= (LEGS[event] or leg) then
    return ("arms %s on leg %d, and it can be armed only on leg %d"):format(event, leg, LEGS[event])
  elseif state == "monitoring" and request.monitorMode == "interrupted" then
    return ("arms %s as interrupted in Monitoring"):format(event)
  end
end

---@param component inbench.Component An operation of the SCF.
---@param is_complete boolean
---@return string? fault
function Watch:check_precondition(component, is_complete)
  local name, rule, state = component.name, PRECONDITIONS[component.name], self:state()
  if state == "monitoring" and not is_complete and self:can_interrupt() then
    state = rule[2].waiting and "waiting" or state
  elseif state == "interacting" and self.interaction == "maybe" and not rule[2].interacting then
    state = "waiting"
  end
  local may_have_crossed = component.seconds - self.disarmed_at <= self.tolerance and not self.is_released
  if not rule[2][state] and not (state == "idle" and may_have_crossed and rule[2].monitoring) then
    return "comes in " .. STATE_NAMES[state]
  elseif state == "monitoring" and rule.needs_control and self.can_monitor and not self:can_interrupt() then
    if component.seconds - (self.lost_control_at or -math.huge) > self.tolerance then
      return "needs a control relationship, and no event is armed as interrupted"
    end
  end
  local pending = name == "applyCharging" and self.periods[timed_by(component.value)]
  if pending and not pending.is_reported and is_complete then
    return "comes while a call period is pending"
  end
  local collecting = self.armed["collectedInfo 1"]
  if name == "collectInformation" and not (collecting and collecting.mode == "interrupted") then
    return "needs collectedInfo armed as interrupted"
  elseif
    name == "cancel"
    and component.value.allRequests
    and state == "interacting"
    and self.interaction == "sure"
  then
    return "of all requests comes in user interaction"
  end
  for _, request in ipairs(name == "requestReportBCSMEvent" and component.value.bcsmEvents or {}) do
    local fault = self:check_arming(request, state)
    if fault then
      return fault
    end
  end
end

---@param name string
---@param argument table
function Watch:note_instruction(name, argument)
  if name == "continue" or name == "continueWithArgument" then
    table.remove(self.asked, 1)
    self.interaction = nil
  elseif name == "connect" or name == "collectInformation" then
    self.asked, self.interaction = {}, nil
  elseif name == "releaseCall" then
    self.is_released, self.asked, self.armed = true, {}, {}
  elseif name == "connectToResource" or name == "establishTemporaryConnection" then
    self.asked[1], self.interaction = self.asked[1] or name, name == "connectToResource" and "sure" or "maybe"
  elseif name:find("^disconnectForward") then
    self.interaction = nil
  elseif
    (name == "playAnnouncement" or name:find("^promptAnd")) and argument.disconnectFromIPForbidden == false
  then
    self.interaction = "maybe"
  elseif name == "applyCharging" then
    self.periods[timed_by(argument)] = argument
  elseif name == "callInformationRequest" then
    self.requests[leg_of(argument.legID) or 2] = argument
  elseif name == "cancel" and argument.allRequests then
    self.armed, self.periods, self.requests = {}, {}, {}
  elseif name == "requestReportBCSMEvent" then
    for _, request in ipairs(argument.bcsmEvents or {}) do
      local event, mode = tostring(request.eventTypeBCSM), request.monitorMode
      local leg = leg_of(request.legID) or LEGS[event]
      self.armed[event .. " " .. tostring(leg)] = mode ~= "transparent"
          and { event = event, leg = leg, mode = mode }
        or nil
    end
  end
end

---@param component inbench.Component
---@param is_complete boolean
---@return string? fault
---@return string? clause
function Watch:check_scf(component, is_complete)
  local name = component.name
  if name == "error" or name == "reject" then
    self.refusal = name
  elseif name == "TC-CONTINUE" and self.refusal then
    return "holds an error or a reject, which must come in a TC-END", "14.1.2.2.1"
  elseif name == "TC-END" then
    local event = self.asked[#self.asked]
    local is_excused = self.refusal
      or self.is_assisting
      or self.is_lost
      or not event
      or RELEASES[event]
      or FAILURES[event]
    if not is_excused and component.seconds - self.asked_at > self.tolerance then
      return "leaves the call with no instruction", "14.1.2.1.2"
    end
  elseif
    component.invoker == "ssf"
    or name:find("SMS$")
    or name:find("GPRS$")
    or name == "an unknown operation"
  then
    return "is not the SCF's to invoke in this dialogue", "14.1.1.4.2"
  elseif component.invoker and self.is_assisting and not OF_ASSIST[name] then
    return "is not in the context of an assisting switch", "14.1.1.4.2"
  elseif PARTY_HANDLING[name] then
    self.is_lost = true
  elseif component.invoker and not self.is_lost then
    local fault = PRECONDITIONS[name] and self:check_precondition(component, is_complete)
    if fault then
      return fault, PRECONDITIONS[name][1]
    end
    self:note_instruction(name, component.value)
  end
end

---Takes the next component or message.
---@param component inbench.Component
---@param is_complete boolean Whether all that the switch has sent before it was seen.
---@return string? fault What the SCF has done wrong with it, worded to follow its name.
function Watch:take(component, is_complete)
  if component.is_sent then
    local could_interrupt = self:can_interrupt()
    self:note_switch(component)
    if could_interrupt and not self:can_interrupt() then
      self.lost_control_at = component.seconds
    end
    return nil
  end
  local fault, clause = self:check_scf(component, is_complete)
  return fault and ("%s (TS 29.078 §%s)"):format(fault, clause)
end

---The report that the switch owes, if it ends the dialogue now.
---@return string?
function Watch:owed_report()
  for _, period in pairs(self.is_lost and {} or self.periods) do
    if not period.is_reported then
      return "applyChargingReport"
    end
  end
  return not self.is_lost and next(self.requests) and "callInformationReport" or nil
end

return procedures
