-- The bearers of annexes A and B of TS 102 112-1, as such calls look on ISUP.

local tables = require "lib.tables"

local bearers = {}

---The parameters of an IAM that tell what kind of call it is.
---@alias inbench.Bearer table

local SPEECH = { transferCapability = "speech", layer1Protocol = "g711ALaw" }
local AUDIO = { transferCapability = "audio3k1", layer1Protocol = "g711ALaw" }
local DIGITAL = { transferCapability = "unrestrictedDigital", layer1Protocol = "v110" }

local LOW_RATES = { 1200, 2400, 4800, 9600 }

---@param characteristics string
---@return table[]
local function high_layer(characteristics)
  return { { highLayerCompatibility = { characteristics = characteristics } } }
end

---@type inbench.Bearer
bearers.SPEECH = { transmissionMediumRequirement = "speech", userServiceInformation = SPEECH }

---@type inbench.Bearer
bearers.DIGITAL = { transmissionMediumRequirement = "unrestricted64k", userServiceInformation = DIGITAL }

local audio = { transmissionMediumRequirement = "audio3k1", userServiceInformation = AUDIO }

---VA_01 and VA_02, which are also the values of the NU and I purposes.
---@type inbench.Variant[]
bearers.OF_SPEECH = {
  {
    id = "VA_01",
    title = "speech",
    -- The annexes allow any teleservice here.
    bearer = tables.merge(bearers.SPEECH, { userTeleserviceInformation = { characteristics = "telephony" } }),
  },
  {
    id = "VA_02",
    title = "speech, telephony",
    bearer = tables.merge(bearers.SPEECH, { accessTransport = high_layer "telephony" }),
  },
}

local annex_a = tables.join(bearers.OF_SPEECH)

---Adds a data call for each rate. The annexes give a low layer compatibility for the low rates only.
---@param base inbench.Bearer
---@param mode "synchronous"|"asynchronous"
---@param rates integer[]
local function add_data(base, mode, rates)
  local is_digital = base == bearers.DIGITAL
  for _, rate in ipairs(rates) do
    local layer_1 = { asynchronous = mode == "asynchronous", userRate = "bps" .. rate }
    local capability = tables.merge(base.userServiceInformation, layer_1)
    annex_a[#annex_a + 1] = {
      id = ("VA_%02d"):format(#annex_a + 1),
      title = ("%s, %s, %g kbit/s"):format(is_digital and "digital" or "modem", mode, rate / 1000),
      requires = is_digital and { "unrestricted_digital" } or nil,
      bearer = tables.merge(base, {
        userServiceInformation = capability,
        accessTransport = rates == LOW_RATES and { { lowLayerCompatibility = capability } } or nil,
      }),
    }
  end
end

add_data(audio, "synchronous", LOW_RATES) -- VA_03 to VA_06
add_data(audio, "asynchronous", LOW_RATES) -- VA_07 to VA_10
add_data(audio, "synchronous", { 14400, 19200, 28800, 38400, 48000, 56000, 64000 }) -- VA_11 to VA_17
add_data(audio, "asynchronous", { 14400, 19200, 28800, 38400, 48000 }) -- VA_18 to VA_22
add_data(bearers.DIGITAL, "synchronous", LOW_RATES) -- VA_23 to VA_26
add_data(bearers.DIGITAL, "asynchronous", LOW_RATES) -- VA_27 to VA_30
annex_a[31] = { id = "VA_31", title = "facsimile group 3", bearer = audio }
annex_a[32] = {
  id = "VA_32",
  title = "facsimile group 3, with its teleservice",
  bearer = tables.merge(audio, { accessTransport = high_layer "facsimileGroup2Or3" }),
}

local annex_b = tables.filter(annex_a, function(variant)
  return variant.id ~= "VA_31"
end)

---Annex A for the GG purposes, annex B for the others.
---@param t inbench.Test
---@return inbench.Variant[]
function bearers.of_annex(t)
  return t.family == "cap" and annex_a or annex_b
end

---With VA_02, a case for each choice in the priority rows VA_07 and VA_10 of annex C.
---@type inbench.Variant[]
bearers.OF_PRIORITY_ROWS = {
  {
    id = "USI-prime",
    title = "user service information prime comes before user service information",
    requires = { "fallback" },
    bearer = {
      transmissionMediumRequirement = "preferred64k",
      transmissionMediumRequirementPrime = "speech",
      userServiceInformation = SPEECH,
      userServiceInformationPrime =
        { transferCapability = "unrestrictedDigitalWithTones", layer1Protocol = "h221" },
    },
  },
  {
    id = "TMR",
    title = "the transmission medium stands in for user service information",
    bearer = { transmissionMediumRequirement = "audio3k1" },
  },
  {
    id = "teleservice",
    title = "user teleservice information comes before high layer compatibility",
    bearer = tables.merge(audio, {
      userTeleserviceInformation = { characteristics = "telephony" },
      accessTransport = high_layer "facsimileGroup2Or3",
    }),
  },
}

return bearers
