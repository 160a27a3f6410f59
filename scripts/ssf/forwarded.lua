-- A mobile subscriber forwards a call to the dialled number.

local mobile = require "lib.mobile"
local parties = require "lib.parties"

local reason =
  setting("reason", "unconditional", "Why it is forwarded: also userBusy, noReply, mobileNotReachable")

return parties.call_model({
  iam = {
    calledPartyNumber = "$dialled",
    callingPartyNumber = "$calling",
    callingPartysCategory = "ordinary",
    transmissionMediumRequirement = "speech",
    originalCalledNumber = "$forwarding",
    redirectingNumber = "$forwarding",
    redirectionInformation = { redirecting = "diverted", counter = 1, reason = reason },
  },
  initial_dp = {
    iMSI = "$imsi",
    bearerCapability = mobile.speech,
    ["ext-basicServiceCode"] = mobile.telephony,
    callReferenceNumber = "$reference",
    mscAddress = mobile.gateway_msc,
  },
}, { forwarding = "+491715550123" })
