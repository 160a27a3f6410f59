-- When the caller presses a key during a call, puts the called party on hold, calls a third, and joins all
-- three. The call ends with the caller. For CAP phase 4 and INAP CS-2 and CS-3.

local third = setting("third", "+49407654321", "The party who is added")
local ring = setting("ring", 20, "The seconds for which that one may ring")

local CALLER, CALLED, THIRD = 1, 2, 3
local TOGETHER, ON_HOLD, CALLING_THIRD = 1, 2, 3

stateless()

---@param number integer
---@return table
local function leg(number)
  return { sendingSideID = number }
end

---@param dialogue inbench.Dialogue
---@param number integer
---@param names string[]
local function arm(dialogue, number, names)
  local events = {}
  for index, name in ipairs(names) do
    local criteria = name == "oNoAnswer" and { applicationTimer = ring } or nil
    events[index] = {
      eventTypeBCSM = name,
      monitorMode = "interrupted",
      legID = leg(number),
      dpSpecificCriteria = criteria,
    }
  end
  dialogue:invoke("requestReportBCSMEvent", { bcsmEvents = events })
end

---@param dialogue inbench.Dialogue
---@param target { leg?: integer, call_segment?: integer }
local function resume(dialogue, target)
  local leg_id = target.leg and leg(target.leg)
  if dialogue:has("continueWithArgument", "csID") then
    return dialogue:invoke("continueWithArgument", { legID = leg_id, csID = target.call_segment })
  end
  local extension = { legOrCallSegment = { legID = leg_id, callSegmentID = target.call_segment } }
  dialogue:invoke("continueWithArgument", { continueWithArgumentArgExtension = extension })
end

---@param dialogue inbench.Dialogue
local function call_third(dialogue)
  dialogue:invoke("splitLeg", { legToBeSplit = leg(CALLED), newCallSegment = ON_HOLD })
  dialogue:invoke(
    "initiateCallAttempt",
    { destinationRoutingAddress = { third }, legToBeCreated = leg(THIRD), newCallSegment = CALLING_THIRD }
  )
  arm(dialogue, THIRD, { "routeSelectFailure", "oCalledPartyBusy", "oNoAnswer", "oAnswer", "oDisconnect" })
  resume(dialogue, { leg = THIRD })
  resume(dialogue, { call_segment = ON_HOLD })
  resume(dialogue, { leg = CALLER })
  resume(dialogue, { call_segment = TOGETHER })
end

---@param dialogue inbench.Dialogue
---@param has_answered boolean
local function join(dialogue, has_answered)
  if has_answered then
    dialogue:invoke("moveLeg", { legIDToMove = leg(THIRD) })
  end
  resume(dialogue, { leg = THIRD })
  dialogue:invoke("moveLeg", { legIDToMove = leg(CALLED) })
  resume(dialogue, { call_segment = TOGETHER })
end

return function(dialogue)
  dialogue:expect("initialDP")
  arm(dialogue, CALLER, { "oMidCall", "oDisconnect" })
  arm(dialogue, CALLED, { "oDisconnect" })
  dialogue:invoke("continue")

  local is_on_hold = false
  repeat
    local name, report = dialogue:receive()
    local event = name == "eventReportBCSM" and report.eventTypeBCSM
    local party = event and report.legID.receivingSideID
    if event == "oMidCall" then
      call_third(dialogue)
      is_on_hold = true
    elseif
      party == CALLER
      or party == CALLED and is_on_hold
      or name == "error"
      or name == "entityReleased"
    then
      return dialogue:invoke("releaseCall", { cause = 16 })
    elseif event == "oDisconnect" then
      resume(dialogue, { leg = party })
    elseif event then
      join(dialogue, event == "oAnswer")
      is_on_hold = false
    end
  until name == "end" or name == "abort"
end
