-- Arming events, and their reports, in the call model that the lab's trigger belongs to.

local patterns = require "lib.patterns"

local events = {}

---@alias inbench.Event "answer"|"busy"|"disconnect"

local LEG = { a = 1, b = 2 }

---The purposes have the SCF told of an answer, and asked what to do on the other events.
local EVENTS = {
  answer = { originating = "oAnswer", terminating = "tAnswer", mode = "notifyAndContinue", sides = { "b" } },
  busy = {
    originating = "oCalledPartyBusy",
    terminating = "tBusy",
    mode = "interrupted",
    sides = { "b" },
    cause = "busyCause",
  },
  disconnect = {
    originating = "oDisconnect",
    terminating = "tDisconnect",
    mode = "interrupted",
    sides = { "a", "b" },
    cause = "releaseCause",
  },
}

---@param t inbench.Test
---@param event inbench.Event
---@return string
function events.type_of(t, event)
  local is_terminating = t.service.detection_point == "termAttemptAuthorized"
  return EVENTS[event][is_terminating and "terminating" or "originating"]
end

---The argument of RequestReportBCSMEvent.
---@param t inbench.Test
---@param wanted inbench.Event[]
---@return table
function events.request(t, wanted)
  local list = {}
  for _, event in ipairs(wanted) do
    for _, side in ipairs(EVENTS[event].sides) do
      list[#list + 1] = {
        eventTypeBCSM = events.type_of(t, event),
        monitorMode = EVENTS[event].mode,
        legID = { sendingSideID = LEG[side] },
      }
    end
  end
  return { bcsmEvents = list }
end

---The pattern of an EventReportBCSM.
---@param t inbench.Test
---@param event inbench.Event
---@param side "a"|"b"
---@param rel? table The REL that was the event.
---@return table
function events.report(t, event, side, rel)
  local facts, event_type = EVENTS[event], events.type_of(t, event)
  local leg = { receivingSideID = LEG[side] }
  local key, cause = event_type .. "SpecificInfo", rel and patterns.same(rel.causeIndicators)
  local information = match.optional { [key] = match.present }
  if cause and t.family == "cap" then
    information = { [key] = { [facts.cause] = cause } }
  elseif cause then
    -- In INAP the cause is optional, and no purpose asks for it.
    information = match.optional { [key] = { [facts.cause] = match.optional(cause) } }
  end
  return {
    eventTypeBCSM = event_type,
    -- An event that only one leg can have need not name it.
    legID = #facts.sides == 1 and match.optional(leg) or leg,
    miscCallInfo = { messageType = facts.mode == "interrupted" and "request" or "notification" },
    eventSpecificInformationBCSM = information,
  }
end

return events
