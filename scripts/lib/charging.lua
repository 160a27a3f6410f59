-- ApplyCharging and its report, for `prepaid`. Times are in tenths of a second.
--
-- INAP leaves the octets of both to the operator. The default here is the coding of CAP phase 3, which the
-- built-in switch reads too. For another switch, replace `inap_grant` and `inap_report`.

local ber = require "lib.ber"

local charging = {}

---The tags of CAMEL-AChBillingChargingCharacteristics and CAMEL-CallResult (TS 29.078 §5.1).
local TIME_DURATION, MAX_PERIOD, RELEASE, TONE = 0xa0, 0x80, 0x81, 0x83
local TIME_INFORMATION, NO_TARIFF_SWITCH, LEG_ACTIVE = 0xa1, 0x80, 0x82
---CS1+ counts units, of which the switch's tariff is taken to make one each second.
local MAX_UNITS = 32767

---The octets of aChBillingChargingCharacteristics, as hex.
---@param tenths integer
---@param is_last boolean Whether the switch is to warn the caller, and then release the call.
---@return string
function charging.inap_grant(tenths, is_last)
  local ending = is_last and ber.element(RELEASE, "ff") .. ber.element(TONE, "ff") or ""
  return ber.element(TIME_DURATION, ber.integer(MAX_PERIOD, tenths), ending)
end

---@param hex string The octets of ApplyChargingReport.
---@return integer? tenths The time since answer.
---@return boolean is_active Whether the call goes on.
function charging.inap_report(hex)
  local time = ber.find(hex, TIME_DURATION, TIME_INFORMATION, NO_TARIFF_SWITCH)
  return time and tonumber(time, 16), ber.find(hex, TIME_DURATION, LEG_ACTIVE) ~= "00"
end

---Each phase has its own way to ask for tone and release.
---@param protocol string
---@param tenths integer
---@param is_last boolean
---@return table
local function cap_grant(protocol, tenths, is_last)
  local terms = { maxCallPeriodDuration = tenths }
  if is_last and protocol == "cap2" then
    terms.releaseIfdurationExceeded = { tone = true }
  elseif is_last and protocol == "cap3" then
    terms.releaseIfdurationExceeded, terms.tone = true, true
  elseif is_last then
    terms.releaseIfdurationExceeded, terms.audibleIndicator = true, { tone = true }
  end
  return { timeDurationCharging = terms }
end

---The argument of ApplyCharging.
---@param protocol string
---@param tenths integer
---@param is_last boolean
---@return table
function charging.grant(protocol, tenths, is_last)
  if protocol:find("^cap") then
    return { aChBillingChargingCharacteristics = cap_grant(protocol, tenths, is_last) }
  end
  local characteristics = protocol ~= "inap-cs1plus" and { hex = charging.inap_grant(tenths, is_last) }
    or {
      reportCondition = { reportAtChargeLimit = math.min((tenths + 9) // 10, MAX_UNITS) },
      requestedReportInfo = { chargeableDuration = true },
    }
  return { aChBillingChargingCharacteristics = characteristics, sendCalculationToSCPIndication = true }
end

---@param report table The argument of INAP's ApplyChargingReport, which is the whole OCTET STRING.
---@return string hex Its contents.
function charging.octets(report)
  return ber.find(report.hex or "", 0x04) or ""
end

---@param report table The argument of ApplyChargingReport.
---@param protocol string
---@return integer? tenths The time since answer, if the report tells it.
---@return boolean is_active
function charging.read(report, protocol)
  if protocol:find("^cap") then
    local result = report.timeDurationChargingResult
    return result.timeInformation.timeIfNoTariffSwitch, result.legActive
  elseif protocol == "inap-cs1plus" then
    return report.chargeableDuration, report.reportCondition ~= "endOfConnection"
  end
  return charging.inap_report(charging.octets(report))
end

return charging
