-- The calls that purposes place, and the SCF's instructions for them. Values differ from each other and
-- from the defaults, so that what is passed on, replaced or made up can be told apart.

local tables = require "lib.tables"

local calls = {}

---Each number that a case makes up differs from the lab's calling number by this many hundreds.
local HUNDREDS = {
  calling = 0,
  additional_calling = 1,
  additional_called = 2,
  location = 3,
  original_called = 4,
  redirecting = 5,
  connected = 6,
  additional_connected = 7,
  redirection = 8,
  transfer = 9,
  correlation = 10,
}
---And by this many more when it is the SCF that gives it.
local HUNDREDS_OF_SCF = 20

---A number of the lab as a table, so that it can have more fields.
---@param text string Such as "+4930123456".
---@param fields? table
---@return table
function calls.number(text, fields)
  local plus, digits = text:match("^(%+?)(.*)")
  return tables.merge({ digits = digits, nature = plus == "+" and "international" or "national" }, fields)
end

---@param t inbench.Test
---@param hundreds integer
---@return string
local function own_text(t, hundreds)
  local calling = t.lab.numbers.calling
  local series = ((tonumber(calling:sub(-4, -3), 10) or 0) + hundreds) % 100
  return ("%s%02d%02d"):format(calling:sub(1, -5), series, t.job)
end

---A number that is this case's alone: it ends in the two digits of `t.job`.
---@param t inbench.Test
---@param role string A key of `HUNDREDS`.
---@param fields? table
---@return table
function calls.own_number(t, role, fields)
  return calls.number(own_text(t, HUNDREDS[role]), fields)
end

---The mandatory parameters of an IAM for a speech call to the number that triggers, and a calling number.
---@param t inbench.Test
---@param ... table More parameters, or others.
---@return table
function calls.plain_iam(t, ...)
  return tables.merge({
    natureOfConnectionIndicators = {},
    forwardCallIndicators = { isupAllTheWay = true, isdnAccess = true },
    callingPartysCategory = "ordinary",
    transmissionMediumRequirement = "speech",
    calledPartyNumber = t.service.number,
    callingPartyNumber = own_text(t, HUNDREDS.calling),
  }, ...)
end

---The subaddresses are out of Q.931's order, which shows whether the switch keeps the order that it got.
---@param bearer inbench.Bearer
---@param called_subaddress string
---@return table[]
local function access_transport(bearer, called_subaddress)
  return tables.join({
    { calledPartySubaddress = { type = "nsap", address = { hex = called_subaddress } } },
    { callingPartySubaddress = { type = "nsap", address = { hex = "503731" } } },
  }, bearer.accessTransport)
end

---An IAM with a parameter for each row of annex C.
---@param t inbench.Test
---@param bearer inbench.Bearer
---@param ... table More parameters, or others.
---@return table
function calls.full_iam(t, bearer, ...)
  local iam = {
    calledPartyNumber = calls.number(t.service.number, { internalRoutingNotAllowed = true }),
    callingPartyNumber = calls.own_number(t, "calling", { screening = "userProvidedVerifiedPassed" }),
    callingPartysCategory = "payphone",
    locationNumber =
      calls.own_number(t, "location", { internalRoutingNotAllowed = true, presentation = "restricted" }),
    originalCalledNumber = calls.own_number(t, "original_called", { presentation = "restricted" }),
    forwardCallIndicators = { isupAllTheWay = true, isupPreference = "required", isdnAccess = true },
    redirectingNumber = calls.own_number(t, "redirecting"),
    redirectionInformation =
      { redirecting = "diverted", originalReason = "unconditional", counter = 2, reason = "userBusy" },
    ccss = "ccssCall",
    accessTransport = access_transport(bearer, "503832"),
    genericNumber = {
      calls.own_number(t, "additional_calling", { qualifier = "additionalCallingParty" }),
      calls.own_number(t, "additional_called", { qualifier = "additionalCalled" }),
    },
    optionalForwardCallIndicators = { connectedLineIdentityRequest = true },
    propagationDelayCounter = 12,
    hopCounter = 20,
  }
  if t.family == "inap" then
    iam.transitNetworkSelection = t.pics.transit_network_selection and { plan = 3, digits = "1013" } or nil
    if t:has("initialDP", "callingGeodeticLocation") then
      iam.callingGeodeticLocation = { shape = "point", latitude = 4486700, longitude = 539300 }
    else
      t:not_applicable("annex C VA_17: initialDP has no callingGeodeticLocation")
    end
  end
  return calls.plain_iam(t, bearer, iam, ...)
end

---The numbers of `full_iam` with the other presentation, which shows that the switch sets none itself.
---@param t inbench.Test
---@return table
function calls.numbers_with_other_indicators(t)
  local restricted = { presentation = "restricted" }
  return {
    callingPartyNumber = calls.own_number(t, "calling", restricted),
    locationNumber = calls.own_number(t, "location"),
    originalCalledNumber = calls.own_number(t, "original_called"),
    redirectingNumber = calls.own_number(t, "redirecting", restricted),
  }
end

---The indicators that leave connected and redirection numbers alone. The specification names no default.
calls.NO_IMPACT = { connectedNumberTreatmentInd = "noINImpact" }

---Some serviceInteractionIndicatorsTwo, and `NO_IMPACT` if the switch knows that indicator.
---@param t inbench.Test
---@param indicators? table
---@return table?
function calls.with_no_impact(t, indicators)
  return t.pics.connected_line and tables.merge(calls.NO_IMPACT, indicators) or indicators
end

---A Connect to the lab's destination.
---@param t inbench.Test
---@param fields? table
---@return table
function calls.connect(t, fields)
  return tables.merge({ destinationRoutingAddress = { t.lab.numbers.destination } }, fields)
end

---The fields that the tables of annex C have in the column of each instruction, by row.
---@param t inbench.Test
---@param operation "connect"|"continueWithArgument"
---@param bearer inbench.Bearer
---@return { [1]: string, [2]: string, [3]: any }[] rows Each with its field and a value.
local function replacements(t, operation, bearer)
  local function number(role, fields)
    return calls.number(own_text(t, HUNDREDS[role] + HUNDREDS_OF_SCF), fields)
  end
  local redirection =
    { redirecting = "divertedAllRestricted", originalReason = "noReply", counter = 3, reason = "noReply" }
  local rows = {
    { "VA_04", "callingPartysCategory", "priority" },
    { "VA_06", "originalCalledPartyID", number("original_called") },
    { "VA_11", "redirectingPartyID", number("redirecting", { presentation = "restricted" }) },
    { "VA_12", "redirectionInformation", redirection },
  }
  if t.family == "cap" and operation == "connect" then
    local additional = number("additional_calling", { qualifier = "additionalCallingParty" })
    return tables.join(rows, { { "VA_08", "genericNumbers", { additional } } })
  end
  rows[#rows + 1] =
    { "VA_15", "genericNumbers", { number("additional_called", { qualifier = "additionalCalled" }) } }
  local forward = {
    conferenceTreatmentIndicator = t.pics.conference and "reject" or nil,
    callDiversionTreatmentIndicator = t.pics.diversion and "notAllowed" or nil,
  }
  if next(forward) and (operation ~= "connect" or t.pics.indicators_in_connect) then
    rows[#rows + 1] =
      { "VA_18", "serviceInteractionIndicatorsTwo", { forwardServiceInteractionInd = forward } }
  end
  if t.family == "cap" then
    return rows
  end
  local indicators = { isupAllTheWay = true, isupPreference = "notRequired", isdnAccess = true }
  local carrier = { transitNetworkSelection = { plan = 3, digits = "1024" } }
  return tables.join(rows, {
    { "VA_02", "callingPartyNumber", number("calling", { presentation = "restricted" }) },
    { "VA_09", "forwardCallIndicators", indicators },
    { "VA_14", "iSDNAccessRelatedInformation", access_transport(bearer, "503933") },
    t.pics.transit_network_selection and { "VA_16", "carrier", carrier } or nil,
  })
end

---An instruction that replaces all that annex C lets it. Rows that this version lacks are reported.
---@param t inbench.Test
---@param operation "connect"|"continueWithArgument"
---@param bearer inbench.Bearer
---@return table
function calls.full_instruction(t, operation, bearer)
  local argument = operation == "connect" and calls.connect(t) or {}
  for _, replacement in ipairs(replacements(t, operation, bearer)) do
    local row, field, value = table.unpack(replacement)
    if t:has(operation, field) then
      argument[field] = value
    else
      t:not_applicable(("annex C %s: %s has no %s"):format(row, operation, field))
    end
  end
  return argument
end

return calls
