-- A mobile subscriber sends a short message.

local mobile = require "lib.mobile"
local parties = require "lib.parties"

local message = ssf.template {
  service_key = parties.service_key(),
  initial_dp = {
    destinationSubscriberNumber = "$dialled",
    callingPartyNumber = "$calling",
    iMSI = "$imsi",
    locationInformationMSC = mobile.location,
    sMSCAddress = mobile.service_centre,
    tPShortMessageSpecificInfo = 1, -- SMS-SUBMIT with no validity period (TS 23.040 §9.2.2.2)
    tPProtocolIdentifier = 0,
    tPDataCodingScheme = 0,
    smsReferenceNumber = "$reference",
    mscAddress = mobile.msc,
  },
}
local next_numbers, judge = parties.numbers(), parties.expectations()
local failure = setting("failure", nil, "Why the service centre does not take it, such as systemFailure")

return function(call)
  local numbers = next_numbers()
  call:send_sms(message, numbers)
  local recipient = call:routed()
  if recipient then
    call:deliver(failure)
  end
  judge(call, numbers, recipient)
end
