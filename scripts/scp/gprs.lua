-- Grants each PDP context its volume bit by bit, and releases it when that is used up. It takes a context
-- that triggers, or those of a session that triggers at attach. For CAP 3 and 4.

local volume = setting("volume", 5000000, "The octets that a PDP context may transfer")
local step = setting("step", 1000000, "The octets that are granted at a time")
local access_point = setting("apn", nil, "The access point that every context is sent to")

local INSUFFICIENT_RESOURCES = 26 -- TS 24.008 §10.5.6.6

stateless()

---@param dialogue inbench.Dialogue
---@param names string[]
---@param id? integer
local function arm(dialogue, names, id)
  local events = {}
  for index, name in ipairs(names) do
    events[index] = { gPRSEventType = name, monitorMode = "interrupted" }
  end
  dialogue:invoke("requestReportGPRSEvent", { gPRSEvent = events, pDPID = id })
end

---@param dialogue inbench.Dialogue
---@param used integer
---@param id? integer
local function grant(dialogue, used, id)
  if used >= volume then
    return dialogue:invoke("releaseGPRS", { gprsCause = INSUFFICIENT_RESOURCES, pDPID = id })
  end
  local characteristics = { maxTransferredVolume = math.min(step, volume - used) }
  dialogue:invoke("applyChargingGPRS", { chargingCharacteristics = characteristics, pDPID = id })
end

---@param dialogue inbench.Dialogue
---@param event string Where the context waits.
---@param id? integer
local function admit(dialogue, event, id)
  -- The standard spells it so. An interrupting event keeps the SCP in control.
  arm(dialogue, { "disonnect" }, id)
  grant(dialogue, 0, id)
  if access_point and event == "pdp-ContextEstablishment" then
    dialogue:invoke("connectGPRS", { accessPointName = access_point, pdpID = id })
  else
    dialogue:invoke("continueGPRS", { pDPID = id })
  end
end

---@param report table The argument of ApplyChargingReportGPRS.
---@return integer
local function octets_in(report)
  local roll_over = report.chargingRollOver and report.chargingRollOver.transferredVolumeRollOver or {}
  local counted = report.chargingResult.transferredVolume.volumeIfNoTariffSwitch
  return ((roll_over["rO-VolumeIfNoTariffSwitch"] or 0) << 32) + counted
end

return function(dialogue)
  local trigger = dialogue:expect("initialDPGPRS").gPRSEventType
  if trigger:find("^attach") then
    arm(dialogue, { "pdp-ContextEstablishment", "detached" })
    dialogue:invoke("continueGPRS")
  else
    admit(dialogue, trigger)
  end
  repeat
    local name, report = dialogue:receive()
    if name:find("GPRS$") then
      dialogue:reply()
    end
    if name == "applyChargingReportGPRS" and report.active then
      grant(dialogue, octets_in(report), report.pDPID)
    elseif name == "eventReportGPRS" and report.gPRSEventType == "pdp-ContextEstablishment" then
      admit(dialogue, report.gPRSEventType, report.pDPID)
    elseif name == "eventReportGPRS" then
      dialogue:invoke("continueGPRS", { pDPID = report.pDPID })
    end
  until name == "end" or name == "abort"
end
