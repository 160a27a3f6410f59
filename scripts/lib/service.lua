-- What the built-in services have in common.

local service = {}

---The events of a call by what they mean: their name in the originating and in the terminating call
---model, and their leg.
local EVENTS = {
  no_route = { "routeSelectFailure" },
  busy = { "oCalledPartyBusy", "tBusy", leg = 2 },
  no_answer = { "oNoAnswer", "tNoAnswer", leg = 2 },
  answer = { "oAnswer", "tAnswer", leg = 2 },
  abandon = { "oAbandon", "tAbandon", leg = 1 },
  caller_clears = { "oDisconnect", "tDisconnect", leg = 1 },
  called_clears = { "oDisconnect", "tDisconnect", leg = 2 },
}

---Every trigger of the terminating call model, in CAP and INAP.
local TERMINATING_TRIGGERS = {}
for name in ([[termAttempt termAttemptAuthorized facilitySelectedAndAvailable callAccepted tBusy tNoAnswer
  tAnswer tMidCall tSuspended tReAnswer tDisconnect tAbandon tCalledPartyNotReachable]]):gmatch("%S+") do
  TERMINATING_TRIGGERS[name] = true
end

---The number that was dialled. A mobile caller's comes as the phone sent it.
---@param call table The argument of InitialDP.
---@return table?
function service.dialled(call)
  return call.calledPartyNumber or call.calledPartyBCDNumber
end

---Arms events in the call model that the call is in.
---@param dialogue inbench.Dialogue
---@param call table The argument of InitialDP.
---@param mode "interrupted"|"notifyAndContinue"
---@param meanings string[] Keys of `EVENTS`.
---@param no_answer_seconds? integer
function service.arm(dialogue, call, mode, meanings, no_answer_seconds)
  local model = TERMINATING_TRIGGERS[call.eventTypeBCSM or ""] and 2 or 1
  local events = {}
  for _, meaning in ipairs(meanings) do
    local event = EVENTS[meaning]
    if event[model] then
      local timer = meaning == "no_answer" and no_answer_seconds
      events[#events + 1] = {
        eventTypeBCSM = event[model],
        monitorMode = mode,
        legID = event.leg and { sendingSideID = event.leg },
        dpSpecificCriteria = timer and { applicationTimer = timer } or nil,
      }
    end
  end
  dialogue:invoke("requestReportBCSMEvent", { bcsmEvents = events })
end

---Plays a prompt on the switch's own resource, and collects one key.
---@param dialogue inbench.Dialogue
---@param announcement integer
---@return string? key Nothing if the caller keyed none, or has gone.
function service.ask_for_key(dialogue, announcement)
  dialogue:invoke("connectToResource", { resourceAddress = { none = true } })
  dialogue:invoke("promptAndCollectUserInformation", {
    collectedInfo = { collectedDigits = { maximumNbOfDigits = 1 } },
    informationToSend = { inbandInfo = { messageID = { elementaryMessageID = announcement } } },
  })
  local name, outcome = dialogue:receive()
  local response = name == "result" and outcome.value.digitsResponse
  return response and response.digits or nil
end

---The choices of a menu, from the file in the setting `table`.
---@return inbench.NumberTable
function service.menu()
  return number_table {
    file = setting("table", nil, "CSV with the columns key,destination"),
    columns = { "key", "destination" },
    default = { { "1", "+4930123456" }, { "2", "+49407654321" } },
  }
end

---Ends the user interaction, and connects the call or releases it.
---@param dialogue inbench.Dialogue
---@param destination? string
function service.leave_menu(dialogue, destination)
  dialogue:invoke("disconnectForwardConnection")
  if destination then
    dialogue:invoke("connect", { destinationRoutingAddress = { destination } })
  else
    dialogue:invoke("releaseCall", { cause = 31 })
  end
end

return service
