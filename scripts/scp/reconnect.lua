-- Tries one destination, and another if the first is busy, unreachable or does not answer.

local service = require "lib.service"

local destinations = number_table {
  file = setting("table", nil, "CSV with the columns dialled,first,second"),
  columns = { "dialled", "first", "second" },
  default = { { "08001234567", "+4930123456", "+49407654321" } },
}
local ring = setting("ring", 20, "The seconds for which the first may ring")

stateless()

return function(dialogue)
  local call = dialogue:expect("initialDP")
  local first, second = destinations:lookup(service.dialled(call))
  if not first then
    return dialogue:invoke("continue")
  end
  service.arm(dialogue, call, "interrupted", { "no_route", "busy", "no_answer" }, ring)
  service.arm(dialogue, call, "notifyAndContinue", { "answer", "abandon" })
  dialogue:invoke("connect", { destinationRoutingAddress = { first } })

  local report = dialogue:expect("eventReportBCSM")
  if report.miscCallInfo.messageType == "request" then
    dialogue:invoke("connect", { destinationRoutingAddress = { second } })
  end
end
