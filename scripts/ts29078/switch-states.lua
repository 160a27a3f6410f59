-- The preconditions of clause 11: each operation in each state of the gsmSSF.

local Call = require "ts29078.lib.call"
local calls = require "lib.calls"
local suite = require "ts29078.lib.suite"
local tables = require "lib.tables"

local ALL = "waiting interaction temporary control monitor"
local SUSPENDED = "waiting interaction temporary"
local NOT_WAITING = "interaction temporary control monitor"

---@param mode string
---@return fun(call: inbench.CapCall): table
local function arming(mode)
  return function(call)
    return { bcsmEvents = { call:event("called_clears", mode) } }
  end
end

---Which list of elements is due depends on whether the call is answered (§11.29.1.1).
---@param call inbench.CapCall
---@return table
local function advice(call)
  local list = call.t.variant.id == "waiting" and { aOCBeforeAnswer = { aOCInitial = { e1 = 1 } } }
    or { aOCAfterAnswer = { ["cAI-GSM0224"] = { e1 = 1 } } }
  return { sCIBillingChargingCharacteristics = list, partyToCharge = Call.leg(1) }
end

---Each row has the clause, the operation, and the states in which it is taken and refused. What an operation
---does when it is taken is for the other groups. `needs_control` is why the last of `refused` is there.
local ROWS = {
  { "11.1", "activityTest", taken = ALL, has_result = true },
  {
    "11.2",
    "applyCharging",
    taken = SUSPENDED .. " control",
    refused = "monitor",
    needs_control = true,
    argument = Call.period(6000),
    requires = { "charging" },
  },
  {
    "11.7",
    "callInformationRequest",
    taken = "waiting",
    refused = NOT_WAITING,
    argument = { requestedInformationTypeList = { "releaseCause" } },
    requires = { "charging" },
  },
  { "11.8A", "collectInformation", refused = "control monitor", requires = { "collect_information" } },
  {
    "11.9",
    "connect",
    refused = NOT_WAITING,
    argument = function(call)
      return calls.connect(call.t)
    end,
  },
  {
    "11.10",
    "connectToResource",
    taken = "waiting",
    refused = NOT_WAITING,
    argument = { resourceAddress = { none = true } },
    requires = { "own_resource" },
  },
  { "11.12", "continueWithArgument", refused = NOT_WAITING, requires = { "continue_with_argument" } },
  { "11.13", "disconnectForwardConnection", taken = "interaction", refused = "waiting control monitor" },
  {
    "11.14",
    "disconnectForwardConnectionWithArgument",
    taken = "interaction",
    refused = "waiting control monitor",
    argument = { callSegmentID = 1 },
  },
  {
    "11.15",
    "disconnectLeg",
    refused = "interaction monitor",
    needs_control = true,
    argument = { legToBeReleased = Call.leg(1) },
    requires = { "call_party_handling" },
  },
  {
    "11.17",
    "establishTemporaryConnection",
    refused = NOT_WAITING,
    requires = { "temporary_connection" },
    argument = function(call)
      return { assistingSSPIPRoutingAddress = call.t.lab.numbers.resource }
    end,
  },
  {
    "11.19",
    "furnishChargingInformation",
    taken = ALL,
    requires = { "charging" },
    argument = { fCIBCCCAMELsequence1 = { freeFormatData = { hex = "010203" } } },
  },
  { "11.23", "playAnnouncement", refused = "waiting control monitor", argument = Call.announcement },
  {
    "11.24",
    "playTone",
    taken = "control monitor",
    refused = "interaction",
    requires = { "tones" },
    argument = { legOrCallSegment = { legID = Call.leg(1) }, bursts = {} },
  },
  {
    "11.25",
    "promptAndCollectUserInformation",
    refused = "waiting control monitor",
    argument = { collectedInfo = { collectedDigits = { maximumNbOfDigits = 1 } } },
  },
  {
    "11.27",
    "requestReportBCSMEvent",
    taken = "waiting control",
    refused = "interaction temporary monitor",
    needs_control = true,
    argument = arming("notifyAndContinue"),
    how = " for a notification",
  },
  {
    "11.27",
    "requestReportBCSMEvent",
    taken = "waiting",
    refused = "control monitor",
    argument = arming("interrupted"),
    how = " for an interruption",
  },
  {
    "11.28",
    "resetTimer",
    taken = SUSPENDED,
    refused = "control monitor",
    argument = { timervalue = 20 },
  },
  {
    "11.29",
    "sendChargingInformation",
    taken = SUSPENDED .. " control",
    requires = { "advice_of_charge" },
    argument = advice,
  },
  {
    "11.31",
    "splitLeg",
    taken = "control",
    refused = "waiting monitor",
    needs_control = true,
    has_result = true,
    argument = { legToBeSplit = Call.leg(2), newCallSegment = 2 },
    requires = { "call_party_handling" },
  },
}

---@param states? string
---@param outcome string
---@param needs_control? boolean
---@return table[]
local function variants(states, outcome, needs_control)
  local list = {}
  for name in (states or ""):gmatch("%S+") do
    local state = Call.STATES[name]
    local requires =
      tables.join(state.requires, needs_control and name == "monitor" and { "monitor_relationship" } or nil)
    list[#list + 1] = tables.merge(
      state,
      { id = name, title = outcome .. " " .. state.title, outcome = outcome, requires = requires }
    )
  end
  return list
end

for number, row in ipairs(ROWS) do
  local clause, operation = row[1], row[2]
  suite.of_switch {
    id = ("SSF_STATE_%02d"):format(number),
    title = ("The states for %s%s"):format(operation, row.how or ""),
    clause = clause .. ".2, 10.1.12.2",
    checks = {
      "No error comes if the preconditions hold, and else unexpectedComponentSequence or taskRefused.",
      "The dialogue stays.",
    },
    needs = { operation },
    requires = row.requires,
    variants = tables.join(variants(row.taken, "taken"), variants(row.refused, "refused", row.needs_control)),
    run = function(t)
      local call = Call.reach(t, t.variant.id)
      call.scf:invoke(operation, type(row.argument) == "function" and row.argument(call) or row.argument)
      if t.variant.outcome == "refused" then
        return call:expect_error(operation, Call.UNTIMELY)
      elseif row.has_result then
        call.scf:expect("result", { operation = operation })
      end
      call:expect_dialogue()
    end,
  }
end

---An operation of class 4 has no error, so the switch may pass over it, reject it or give up the dialogue.
---@param call inbench.CapCall
---@return boolean has_given_up
local function take_any_refusal(call)
  call.scf:accept("reject")
  return (call.scf:accept("abort") or call.scf:accept("end")) ~= nil
end

suite.of_switch {
  id = "SSF_STATE_21",
  title = "The states for releaseCall",
  clause = "11.26.2",
  checks = { "Where the preconditions do not hold, the call is not released with the operation's cause." },
  variants = variants("interaction temporary monitor", "not carried out", true),
  run = function(t)
    local call = Call.reach(t, t.variant.id)
    call.scf:invoke("releaseCall", { cause = Call.OWN_CAUSE })
    if take_any_refusal(call) then
      local by_default = { causeIndicators = { value = match.none_of(Call.OWN_CAUSE) } }
      for _, port in ipairs { t.a, t.b, rawget(t, "ip") } do
        port:allow("REL", by_default)
      end
      t.b:allow("IAM")
    end
    t.a:expect_nothing()
  end,
}

suite.of_switch {
  id = "SSF_STATE_22",
  title = "The states for continue",
  clause = "11.11.2",
  checks = { "In user interaction the call is not routed, other than by its default handling." },
  variants = variants("interaction temporary", "not carried out"),
  run = function(t)
    local call = Call.reach(t, t.variant.id)
    call.scf:invoke("continue")
    if take_any_refusal(call) then
      call:expect_default_handling()
      if t.variant.id == "temporary" then
        t.ip:expect("REL")
      end
    end
    t.b:expect_nothing()
  end,
}
