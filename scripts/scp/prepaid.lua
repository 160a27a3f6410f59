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
if period <= 0 then
  error("--set period: give at least 1 second", 0)
end
-- The store counts to 15 digits.
local MAX_SECONDS = 99999999999999

stateless()

---Adds to what a caller has used or been granted, in all calls and on all SCPs that share the store.
---@param caller string
---@param tenths integer
---@param credit? integer Only as much is added as this covers.
---@return integer? added Nothing if the store has failed.
---@return boolean? is_used_up
local function spend(caller, tenths, credit)
  local is_stored, spent, added = pcall(store.add, "prepaid:spent:" .. caller, tenths, { max = credit })
  if not is_stored then
    return print(("%d tenths of a second for %s may not be booked: %s"):format(tenths, caller, spent))
  end
  return added, spent == credit
end

---@param dialogue inbench.Dialogue
---@param new_call table|false The argument of InitialDP, if this is the first period.
---@param protocol string
---@param tenths integer
---@param is_last boolean
local function grant(dialogue, new_call, protocol, tenths, is_last)
  if new_call then
    -- Only an SCP that can interrupt a call may grant more time or release it (TS 29.078 §11.2, §11.26).
    service.arm(dialogue, new_call, "interrupted", { "caller_clears", "called_clears" })
  end
  dialogue:invoke("applyCharging", charging.grant(protocol, tenths, is_last))
  if new_call then
    dialogue:invoke("continue")
  end
end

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
    elseif name == "eventReportBCSM" and dialogue:info().id then
      -- In a closed dialogue this would end the script, and the report may be the next component.
      dialogue:invoke("continue")
    end
  until name ~= "eventReportBCSM"
end

return function(dialogue)
  local call, protocol = dialogue:expect("initialDP"), dialogue:info().protocol
  local caller = call.callingPartyNumber and call.callingPartyNumber.digits or ""
  local credit, charged = math.min(opening_credit:lookup(caller) or 0, MAX_SECONDS) * 10, 0
  local is_first = true
  repeat
    -- A period is booked before it is granted, so that no crash and no other call can give it twice.
    local granted, is_last = spend(caller, period, credit)
    if not granted then
      return dialogue:invoke("releaseCall", { cause = 41 })
    elseif granted == 0 then
      return dialogue:invoke("releaseCall", { cause = is_first and 21 or 31 })
    elseif not dialogue:info().id then
      -- The dialogue has closed meanwhile.
      return spend(caller, -granted)
    end
    local is_sent, failure = pcall(grant, dialogue, is_first and call, protocol, granted, is_last)
    if not is_sent then
      -- CAP phase 1, for one, has no ApplyCharging.
      spend(caller, -granted)
      error(failure, 0)
    end
    local total, is_active = next_report(dialogue, protocol)
    total = total or charged + granted
    if total ~= charged + granted then
      spend(caller, total - charged - granted)
    end
    charged, is_first = total, false
  until not is_active
  if dialogue:receive() == "eventReportBCSM" then
    dialogue:invoke("continue")
  end
end
