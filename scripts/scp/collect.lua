-- Asks the switch for more digits until the number is complete, and connects the call to the extension
-- that they name. For calls from a trunk, in CAP phase 4 and INAP.

local service = require "lib.service"

local length = setting("digits", 3, "The digits of an extension, which follow the service's number")
local base = setting("base", "+4930123", "The number that an extension is added to")

stateless()

return function(dialogue)
  local dialled = service.dialled(dialogue:expect("initialDP")).digits:gsub("F$", "")
  local criteria = { numberOfDigits = #dialled + length }
  local is_cap = dialogue:info().protocol:find("^cap")
  local event = {
    eventTypeBCSM = "collectedInfo",
    monitorMode = "interrupted",
    dpSpecificCriteria = is_cap and { dpSpecificCriteriaAlt = criteria } or criteria,
  }
  dialogue:invoke("requestReportBCSMEvent", { bcsmEvents = { event } })
  dialogue:invoke("collectInformation")

  local details = dialogue:expect("eventReportBCSM").eventSpecificInformationBCSM or {}
  local info = (details.dpSpecificInfoAlt or details).collectedInfoSpecificInfo or {}
  local number = info.calledPartyNumber or info.calledPartynumber or {}
  local extension = (number.digits or ""):sub(#dialled + 1):match("^" .. ("%d"):rep(length))
  if extension then
    dialogue:invoke("connect", { destinationRoutingAddress = { base .. extension } })
  else
    dialogue:invoke("releaseCall", { cause = 28 })
  end
end
