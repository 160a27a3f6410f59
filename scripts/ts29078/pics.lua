-- What a switch or an SCP can do, as its lab file answers under [pics]. The purposes also go by these items
-- of ts102112: assisting, charging, continue_with_argument, own_resource and temporary_connection.

---@param about string
---@return table
local function item(about)
  return { default = true, about = about }
end

pics {
  default_call_release = item "The default call handling is to release, and not to continue.",
  monitor_relationship = item "An SCP with no event armed as interrupted only monitors, by TS 23.078.",
  release_cause = item "The SCP's cause goes out in the REL and in the call information, unchanged.",
  foreign_information = item "The peer passes over user information that it does not know.",
  abort_reason = item "The switch gives CAP's reason with an abort, from phase 3 on.",
  call_gap = item "The switch takes CallGap.",
  advice_of_charge = item "The switch takes SendChargingInformation for a call from a trunk.",
  mid_call = item "The switch lets the mid-call event be armed for a call from a trunk.",
  tones = item "The switch takes PlayTone.",
  collect_information = item "The switch takes CollectInformation for a call to the service's number.",
  call_party_handling = item "The switch takes InitiateCallAttempt, DisconnectLeg, SplitLeg and MoveLeg.",
  scp_short_messages = item "The SCP controls short messages.",
  scp_gprs = item "The SCP controls GPRS.",
}
