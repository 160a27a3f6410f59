-- The mobile network of the built-in call models.

local MSC = "+491720000001"

return {
  msc = MSC,
  gateway_msc = "+491720000002",
  service_centre = "+491720000003",
  telephony = { ["ext-Teleservice"] = "telephony" },
  speech = { bearerCap = { transferCapability = "speech", transferRate = "rate64k" } },
  location = {
    ageOfLocationInformation = 0,
    ["vlr-number"] = MSC,
    cellGlobalIdOrServiceAreaIdOrLAI = {
      cellGlobalIdOrServiceAreaIdFixedLength = { mcc = "262", mnc = "01", lac = 4660, ci = 22136 },
    },
  },
}
