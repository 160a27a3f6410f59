-- What a switch can do, as its lab file answers under [pics]. docs/reading.md lists these too.

---@param about string
---@return { default: boolean, about: string }
local function item(about)
  return { default = true, about = about }
end

pics {
  acm_after_connect = item "The switch sends an ACM of its own when Connect routes a call.",
  continue_with_argument = item "The switch takes ContinueWithArgument.",
  indicators_in_connect = item "The switch takes serviceInteractionIndicatorsTwo in Connect.",
  second_trigger = item "A call that Connect sends to the lab's second_number triggers again.",
  charging = item "The switch takes the charging operations and CallInformationRequest.",

  unrestricted_digital = item "The trunks carry 64 kbit/s unrestricted calls.",
  fallback = item "The trunks carry calls that prefer 64 kbit/s and can fall back to speech.",
  overlap = item "The switch takes the end of a called number in a SAM.",
  transit_network_selection = item "Calls may name a transit network, and the switch passes the name on.",

  own_resource = item "The switch plays announcements itself, after ConnectToResource.",
  uid_indicators = item "With INAP, the switch acts on the UID capability indicators in an IAM.",
  temporary_connection = item "The switch takes EstablishTemporaryConnection.",
  assisting = item "The switch sends AssistRequestInstructions for a call to the lab's assist_number.",
  correlation_id_parameter = item "A CAP switch sends and reads the IAM's correlation id and SCF id.",
  correlation_id_in_number = item "An assisting CAP switch reads a correlation id in the called number.",

  calling_line = item "The switch supports calling line presentation and restriction (CLIP, CLIR).",
  connected_line = item "The switch applies the connected number treatment indicator (COLP).",
  diversion = item "The switch applies the call diversion indicators (CFU, CFB, CFNR, CD).",
  conference = item "The switch applies the conference treatment indicators (CONF).",
  call_completion = item "The switch applies the call completion treatment indicator (CCBS).",
  call_transfer = item "The switch can suppress the notifications of call transfer (ECT).",
  user_to_user = item "The switch knows the user-to-user services (UUS).",
  user_to_user_unless_armed = item "User-to-user signalling passes if no event is armed in interrupted mode.",
  malicious_call = item "The switch passes on the messages of malicious call identification (MCID).",
  charged_party_identification = item "The switch has a charged party identification to add to an IRS.",
}
