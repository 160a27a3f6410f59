-- A mobile subscriber makes a call. The settings are those of lib/parties.lua.

local mobile = require "lib.mobile"
local parties = require "lib.parties"

return parties.call_model {
  iam = {
    calledPartyNumber = "$dialled",
    callingPartyNumber = "$calling",
    callingPartysCategory = "ordinary",
    transmissionMediumRequirement = "speech",
  },
  initial_dp = {
    -- The number goes to the SCP as the phone sent it.
    calledPartyNumber = false,
    calledPartyBCDNumber = "$dialled",
    iMSI = "$imsi",
    locationInformation = mobile.location,
    bearerCapability = mobile.speech,
    ["ext-basicServiceCode"] = mobile.telephony,
    callReferenceNumber = "$reference",
    mscAddress = mobile.msc,
  },
}
