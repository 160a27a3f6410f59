-- The order of the operations that a switch invokes, which needs no ISUP.

local tables = require "lib.tables"

local dialogue = {}

local OPENING = { initialDP = true, assistRequestInstructions = true }

---Each report, and the operations that can ask for it.
local ASKED_FOR_BY = {
  applyChargingReport = { "applyCharging" },
  callInformationReport = { "callInformationRequest" },
  eventNotificationCharging = { "requestNotificationChargingEvent" },
  specializedResourceReport =
    { "playAnnouncement", "promptAndCollectUserInformation", "promptAndReceiveMessage" },
}

---The events that stay armed when they are met.
local RECURRING = {
  oChangeOfPosition = true,
  tChangeOfPosition = true,
  oMidCall = true,
  tMidCall = true,
  oServiceChange = true,
  tServiceChange = true,
}

local MESSAGE_TYPE = { interrupted = "request", notifyAndContinue = "notification" }
local FINAL = { connect = true, continue = true, continueWithArgument = true, releaseCall = true }

---@class inbench.Dialogue
---@field invoked table<string|integer, boolean> The names and invoke ids of the SCF's operations.
---@field armed table<string, table[]> By event type. A disarming may cross its report, so none is noted.
---@field reported table<string, integer> By event type.
---@field last_id? integer The SCF's latest invoke id.
---@field may_lack? boolean A message of the SCF seems to be missing from the capture.
---@field is_waiting boolean The switch has asked what to do with the call, and has not been told.
---@field is_unfinished boolean
---@field has_failed? boolean
---@field gap? string

---@param seen inbench.Dialogue
---@param event inbench.Captured
local function note_instruction(seen, event)
  -- Most SCFs count their invokes from 0 or 1.
  seen.may_lack = seen.may_lack or event.id ~= (seen.last_id or 0) + 1 and event.id ~= 0
  seen.invoked[event.name], seen.invoked[event.id], seen.last_id = true, true, event.id
  for _, request in ipairs(event.name == "requestReportBCSMEvent" and event.value.bcsmEvents or {}) do
    if MESSAGE_TYPE[request.monitorMode] and request.eventTypeBCSM then
      seen.armed[request.eventTypeBCSM] = tables.join(seen.armed[request.eventTypeBCSM], { request })
    end
  end
  if FINAL[event.name] then
    -- With nothing to report, both sides may end the dialogue without a message.
    local owes_report = seen.invoked.applyCharging or seen.invoked.callInformationRequest or next(seen.armed)
    seen.is_unfinished, seen.is_waiting = event.name ~= "releaseCall" and owes_report ~= nil, false
  end
end

---The switch has sent something that the SCF did not ask for, unless the capture lost the request.
---@param seen inbench.Dialogue
local function note_unasked(seen)
  seen.has_failed = true
  if seen.may_lack or seen.is_waiting then
    seen.gap = "a message of the SCF seems to be missing from the capture"
  end
end

---@param seen inbench.Dialogue
---@param event inbench.Captured
---@param reason string
local function refuse(seen, event, reason)
  if not event:waive() then
    event:fail(reason)
    note_unasked(seen)
  end
end

---@param seen inbench.Dialogue
---@param event inbench.Captured
local function check_event_report(seen, event)
  local kind = event:field("eventTypeBCSM") or "no event"
  local requests = seen.armed[kind]
  seen.reported[kind] = (seen.reported[kind] or 0) + 1
  if not requests or seen.reported[kind] > #requests and not RECURRING[kind] then
    return refuse(seen, event, ("reports %s, which is not armed"):format(kind))
  end
  local ways = tables.map(requests, function(request)
    local leg = tables.at(request, "legID", "sendingSideID")
    return {
      miscCallInfo = match.optional { messageType = MESSAGE_TYPE[request.monitorMode] },
      legID = leg and match.optional { receivingSideID = leg },
    }
  end)
  local any_way = ways[2] and match.one_of(table.unpack(ways)) or ways[1]
  if not event:check(match.named("as it was armed", any_way)) then
    note_unasked(seen)
  end
  seen.is_waiting = seen.is_waiting or tables.at(event:field("miscCallInfo"), "messageType") ~= "notification"
end

---@param seen inbench.Dialogue
---@param event inbench.Captured A component of the switch, other than its first.
local function check_component(seen, event)
  local name, requests = event.name, ASKED_FOR_BY[event.name]
  local made = tables.filter(requests, function(request)
    return seen.invoked[request]
  end)
  if OPENING[name] or event.invoker == "scf" then
    if not event:waive() then
      event:fail(OPENING[name] and "comes in the middle of a dialogue" or "is the SCF's to invoke")
      seen.has_failed = true
    end
  elseif (name == "result" or name == "error") and not seen.invoked[event.id] then
    refuse(seen, event, "answers no operation")
  elseif requests and #made == 0 then
    refuse(seen, event, "follows no " .. table.concat(requests, " or "))
  elseif name == "eventReportBCSM" then
    check_event_report(seen, event)
  end
end

---Follows one dialogue, up to its first fault.
---@param events inbench.Captured[]
---@param strand integer
---@return inbench.Dialogue
function dialogue.follow(events, strand)
  local seen = { invoked = {}, armed = {}, reported = {}, is_waiting = true, is_unfinished = true }
  local is_open = false
  for _, event in ipairs(events) do
    if event.strand == strand then
      if not is_open and not (event.is_sent and OPENING[event.name]) then
        seen.gap = "the start of the dialogue is not captured"
      elseif event.name == "TC-END" or event.name == "TC-ABORT" then
        seen.is_unfinished = false
      elseif event.invoker and not event.is_sent then
        note_instruction(seen, event)
      elseif is_open and event.id and event.is_sent then
        check_component(seen, event)
      end
      if seen.has_failed or seen.gap then
        break
      end
      is_open = true
    end
  end
  return seen
end

return dialogue
