-- Lets a caller talk, period by period, for as long as the credit lasts. The last period ends with a
-- warning tone and the release of the call. For CAP phases 2 to 4.

local service = require "lib.service"

local opening_credit = number_table {
  file = setting("table", nil, "CSV with the columns caller,seconds: the credit; * is everybody"),
  columns = { "caller", "seconds:integer" },
  default = { { "*", 90 } },
}
-- CAP counts in tenths of a second.
local period = setting("period", 60, "The seconds that are granted at a time") * 10

-- What each caller has used or been granted, also in parallel calls and before a reload.
shared.spent = shared.spent or {}
local spent = shared.spent

---Each phase has its own way to ask for tone and release.
---@param dialogue inbench.Dialogue
---@param tenths integer
---@param is_last boolean
local function grant(dialogue, tenths, is_last)
  local charging = { maxCallPeriodDuration = tenths }
  local protocol = is_last and dialogue:info().protocol
  if protocol == "cap2" then
    charging.releaseIfdurationExceeded = { tone = true }
  elseif protocol == "cap3" then
    charging.releaseIfdurationExceeded, charging.tone = true, true
  elseif protocol then
    charging.releaseIfdurationExceeded, charging.audibleIndicator = true, { tone = true }
  end
  local characteristics = { timeDurationCharging = charging }
  dialogue:invoke("applyCharging", { aChBillingChargingCharacteristics = characteristics })
end

---The time since answer, and whether the call goes on. Nothing if the dialogue ends with no report.
---@param dialogue inbench.Dialogue
---@return integer? tenths
---@return boolean? is_active
local function next_report(dialogue)
  repeat
    local name, report = dialogue:receive()
    if name == "applyChargingReport" then
      local result = report.timeDurationChargingResult
      return result.timeInformation.timeIfNoTariffSwitch, result.legActive
    end
  until name ~= "eventReportBCSM"
end

return function(dialogue)
  local call = dialogue:expect("initialDP")
  local caller = call.callingPartyNumber and call.callingPartyNumber.digits or ""
  local credit, charged = (opening_credit:lookup(caller) or 0) * 10, 0
  if credit <= (spent[caller] or 0) then
    return dialogue:invoke("releaseCall", { cause = 21 })
  end
  service.arm(dialogue, call, "notifyAndContinue", { "caller_clears", "called_clears" })

  local is_first = true
  repeat
    local left = credit - (spent[caller] or 0)
    if left <= 0 then
      return dialogue:invoke("releaseCall", { cause = 31 })
    end
    local granted = math.min(left, period)
    spent[caller] = (spent[caller] or 0) + granted
    grant(dialogue, granted, granted == left)
    if is_first then
      dialogue:invoke("continue")
    end
    local total, is_active = next_report(dialogue)
    total = total or charged + granted
    spent[caller], charged, is_first = spent[caller] - granted + total - charged, total, false
  until not is_active
end
