-- A call to a mobile subscriber arrives at the gateway MSC. The settings are those of lib/parties.lua.

local mobile = require "lib.mobile"
local parties = require "lib.parties"

return parties.call_model {
  detection_point = "termAttemptAuthorized",
  iam = {
    calledPartyNumber = "$dialled",
    callingPartyNumber = "$calling",
    callingPartysCategory = "ordinary",
    transmissionMediumRequirement = "speech",
  },
  initial_dp = {
    iMSI = "$imsi",
    subscriberState = { assumedIdle = true },
    locationInformation = mobile.location,
    bearerCapability = mobile.speech,
    ["ext-basicServiceCode"] = mobile.telephony,
    callReferenceNumber = "$reference",
    mscAddress = mobile.gateway_msc,
  },
}
