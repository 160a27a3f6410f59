-- Lets a caller talk, period by period, for as long as the credit lasts. The last period ends with a
-- warning tone and the release of the call. For CAP phases 2 to 4, and for INAP as lib/charging.lua codes it.

local charging = require "lib.charging"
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

---The time since answer, and whether the call goes on. Nothing if the call ends with no report.
---@param dialogue inbench.Dialogue
---@param protocol string
---@return integer? tenths
---@return boolean? is_active
local function next_report(dialogue, protocol)
  repeat
    local name, report = dialogue:receive()
    if name == "applyChargingReport" then
      return charging.read(report, protocol)
    elseif name == "eventReportBCSM" then
      dialogue:invoke("continue")
    end
  until name ~= "eventReportBCSM"
end

return function(dialogue)
  local call, protocol = dialogue:expect("initialDP"), dialogue:info().protocol
  local caller = call.callingPartyNumber and call.callingPartyNumber.digits or ""
  local credit, charged = (opening_credit:lookup(caller) or 0) * 10, 0
  if credit <= (spent[caller] or 0) then
    return dialogue:invoke("releaseCall", { cause = 21 })
  end
  -- Only an SCP that can interrupt the call may grant it more time or release it (TS 29.078 §11.2, §11.26).
  service.arm(dialogue, call, "interrupted", { "caller_clears", "called_clears" })

  local is_first = true
  repeat
    local left = credit - (spent[caller] or 0)
    if left <= 0 then
      return dialogue:invoke("releaseCall", { cause = 31 })
    end
    local granted = math.min(left, period)
    spent[caller] = (spent[caller] or 0) + granted
    dialogue:invoke("applyCharging", charging.grant(protocol, granted, granted == left))
    if is_first then
      dialogue:invoke("continue")
    end
    local total, is_active = next_report(dialogue, protocol)
    total = total or charged + granted
    spent[caller], charged, is_first = spent[caller] - granted + total - charged, total, false
  until not is_active
  if dialogue:receive() == "eventReportBCSM" then
    dialogue:invoke("continue")
  end
end
