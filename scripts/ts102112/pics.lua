-- What a switch can do, as its lab file answers under [pics].
--
-- `probes` are the cases by which `inbench doctor --learn` finds the answer, and `explains` the causes of
-- failure that a switch without the item brings in cases that do not require it.

---@param about string
---@param probes string Case ids, separated by spaces. `*_` stands for GG and II.
---@param ... string Globs of causes.
---@return table
local function item(about, probes, ...)
  local ids = {}
  for id in probes:gmatch("%S+") do
    ids[#ids + 1] = id:gsub("^%*_", "{GG,II}_")
  end
  return { default = true, about = about, probes = ids, explains = ... and { ... } }
end

pics {
  acm_after_connect = item(
    "The switch sends an ACM of its own when Connect routes a call.",
    "*_N_03/few-parameters",
    "no ACM on a"
  ),
  continue_with_argument = item("The switch takes ContinueWithArgument.", "*_N_02/few-parameters"),
  indicators_in_connect = item(
    "The switch takes serviceInteractionIndicatorsTwo in Connect.",
    "*_NS_CFU_01/connect *_NS_COLP_02/connect *_NS_CCBS_02/connect",
    "IAM on b: {callDiversion,conference}TreatmentIndicators",
    "no IAM on b",
    "ANM on a: connectedNumber.presentation",
    "REL on a: causeIndicators.ccbsIndicator"
  ),
  second_trigger = item(
    "A call that Connect sends to the lab's second_number triggers again.",
    "*_N_04/VA_02"
  ),
  charging = item("The switch takes the charging operations and CallInformationRequest.", "*_N_08/VA_01"),

  unrestricted_digital = item("The trunks carry 64 kbit/s unrestricted calls.", "*_N_01/VA_23"),
  multirate = item("They also carry calls of 2 x 64, 384, 1536 and 1920 kbit/s.", "*_N_01/384k"),
  fallback = item(
    "The trunks carry calls that prefer 64 kbit/s and can fall back to speech.",
    "*_N_01/USI-prime"
  ),
  overlap = item("The switch takes the end of a called number in a SAM.", "*_N_01/overlap"),
  transit_network_selection = item(
    "Calls may name a transit network, and the switch passes the name on.",
    "II_N_01/VA_02",
    "IAM on b: transitNetworkSelection*",
    "initialDP on scf: carrier*"
  ),
  destination_other_form = item(
    "The switch routes the lab's destination both as a national and as an international number.",
    "*_N_03/other-form"
  ),
  any_called_number = item(
    "The switch goes by the digits of a called number, whatever its nature and numbering plan.",
    "*_N_03/called-kind"
  ),
  private_numbers = item(
    "Numbers other than the called one may have a private numbering plan.",
    "*_N_01/private-plan",
    "*.plan"
  ),
  incomplete_numbers = item(
    "A calling number that is marked incomplete is passed on so.",
    "*_N_01/incomplete"
  ),
  no_calling_number = item(
    "A call may have no calling number, and is not given one.",
    "*_N_01/no-calling-number"
  ),
  international_calls = item("A call that is marked international is passed on so.", "*_N_01/international"),
  end_to_end_signalling = item(
    "The switch passes on the end-to-end and SCCP method indicators.",
    "*_N_01/end-to-end"
  ),
  national_use = item(
    "The switch passes on bits and codings that are for national use.",
    "*_N_01/national-use"
  ),
  closed_user_group = item("The switch passes on the calls of a closed user group.", "*_N_01/user-group"),
  unknown_parameters = item(
    "The switch passes on a parameter that it does not know, if that asks for it.",
    "*_N_01/unknown-parameter"
  ),
  further_parameters = item(
    "It passes on generic digits, notifications, display, collect call, call offering and access delivery.",
    "*_N_01/further-parameters"
  ),

  own_resource = item(
    "The switch plays announcements itself, after ConnectToResource.",
    "*_I_02/neither-rule"
  ),
  uid_indicators = item(
    "With INAP, the switch acts on the UID capability indicators in an IAM.",
    "II_I_02/path-possible",
    "{ACM,CPG} on a: uidActionIndicators*"
  ),
  temporary_connection = item("The switch takes EstablishTemporaryConnection.", "*_I_03/VA_02"),
  assisting = item(
    "The switch sends AssistRequestInstructions for a call to the lab's assist_number.",
    "*_I_04/neither-rule GG_I_04/ways-a-b"
  ),
  correlation_id_parameter = item(
    "The switch sends and reads the IAM's correlation id and SCF id.",
    "*_I_03/VA_02 *_I_04/neither-rule",
    "IAM on ip: {correlationId,scfId}*",
    "assistRequestInstructions on scf: correlationID*"
  ),
  correlation_id_in_number = item(
    "An assisting CAP switch reads a correlation id in the called number.",
    "GG_I_04/ways-a-b",
    "assistRequestInstructions on scf: correlationID*"
  ),

  calling_line = item(
    "The switch supports calling line presentation and restriction (CLIP, CLIR).",
    "GG_NS_CLIR_01/co* II_NS_CLIR_02/co*"
  ),
  connected_line = item(
    "The switch applies the connected number treatment indicator (COLP).",
    "*_NS_COLP_02/co*"
  ),
  diversion = item(
    "The switch applies the call diversion indicators (CFU, CFB, CFNR, CD).",
    "*_NS_CFU_01/co*",
    "IAM on b: callDiversionTreatmentIndicators"
  ),
  conference = item(
    "The switch applies the conference treatment indicators (CONF).",
    "II_NS_CONF_02/co* GG_N_02/VA_02",
    "*: conferenceTreatmentIndicators"
  ),
  call_completion = item(
    "The switch applies the call completion treatment indicator (CCBS).",
    "*_NS_CCBS_02/co*"
  ),
  call_transfer = item(
    "The switch can suppress the notifications of call transfer (ECT).",
    "II_NS_ECT_01/co*"
  ),
  user_to_user = item("The switch knows the user-to-user services (UUS).", "II_NS_UUS1e_02/CON"),
  user_to_user_unless_armed = item(
    "User-to-user signalling passes if no event is armed in interrupted mode.",
    "II_NS_UUS1i_01/connect",
    "IAM on b: userToUser*"
  ),
  malicious_call = item(
    "The switch passes on the messages of malicious call identification (MCID).",
    "*_NS_MCID_01/CON"
  ),
  charged_party_identification = item(
    "The switch has a charged party identification to add to an IRS.",
    "*_NS_MCID_01/CON",
    "IRS on b: chargedPartyIdentification"
  ),
}
