-- User-to-user signalling: the UUS purposes.
--
-- A switch withholds these services while the SCF may yet send the call elsewhere. So each call has events
-- armed in interrupted mode, apart from the control.

local calls = require "lib.calls"
local services = require "lib.mapping_services"
local steps = require "lib.steps"
local suite = require "lib.suite"
local variants = require "lib.variants"

local CHECKS = suite.CHECKS

local CONTROL = { is_control = true, only_if = "user_to_user_unless_armed" }
local CHECK_OF_CONTROL = "In a control call with no event armed, the request reaches b."

local INFORMATION = { protocol = "ia5", data = { hex = "48656c6c6f" } }

---@param service 1|2|3
---@param need "essential"|"notEssential"
---@return table
local function request(service, need)
  return {
    userToUserIndicators = { type = "request", ["service" .. service] = need },
    userToUserInformation = service == 1 and INFORMATION or nil,
  }
end

---@param call inbench.Call
---@param parameters? table What the IAM asks for.
local function trigger_and_arm(call, parameters)
  call:trigger(calls.plain_iam(call.t, call.plan.bearer, parameters))
  if not call.plan.is_control then
    call:arm("busy", "disconnect")
  end
end

for _, row in ipairs {
  {
    id = "II_NS_UUS1i_01",
    title = "An implicit request for user-to-user service 1 is discarded",
    check = "The IAM to b has no user-to-user information, and the ACM or CON to a says that the network "
      .. "discarded it.",
    parameters = { userToUserInformation = INFORMATION },
  },
  { id = "II_NS_UUS1e_02", service = 1 },
  { id = "II_NS_UUS2_01", service = 2 },
  { id = "II_NS_UUS3_01", service = 3 },
} do
  suite.purpose {
    id = row.id,
    title = row.title or ("User-to-user service %d, not essential, is not provided"):format(row.service),
    checks = {
      row.check or "The IAM to b has no user-to-user parameter, and the ACM or CON to a says that this "
        .. "service is not provided.",
      CHECK_OF_CONTROL,
      CHECKS.passed_on,
      CHECKS.release,
    },
    requires = { "user_to_user" },
    variants = variants.by_operation(variants.of_service(CONTROL)),
    run = function(t)
      for call in steps.calls(t) do
        trigger_and_arm(call, row.parameters or request(row.service, "notEssential"))
        call:route_with()
        call:answer()
        call:release()
      end
    end,
  }
end

---The code of the user-to-user indicators parameter (Q.763 table 5).
local INDICATORS_CODE = "2a"

for service, id in ipairs { "II_NS_UUS1e_03", "II_NS_UUS2_02", "II_NS_UUS3_02" } do
  suite.purpose {
    id = id,
    title = ("A call for which user-to-user service %d is essential is cleared"):format(service),
    checks = {
      "a gets a REL with cause 29, whose diagnostics name the user-to-user indicators.",
      "Nothing goes to b.",
      CHECK_OF_CONTROL,
    },
    requires = { "user_to_user" },
    variants = variants.by_operation { { also = { CONTROL } } },
    run = function(t)
      for call in steps.calls(t) do
        trigger_and_arm(call, request(service, "essential"))
        if call.plan.is_control then
          call:route_with()
          call:reject { value = 29, location = "publicRemote" }
        else
          call:invoke(call:instruction())
          call.scf:allow("abort")
          local cause = call:expect_release(services.user_to_user_release(t, call.history)).causeIndicators
          t:check("the diagnostics of REL on a", cause.diagnostics.hex, match.starts_with(INDICATORS_CODE))
          t.b:expect_nothing()
          call:close()
        end
      end
    end,
  }
end

suite.purpose {
  id = "II_NS_UUS3_03",
  title = "A request for user-to-user service 3 after answer is rejected",
  checks = {
    "A FAR for service 3 is answered with an FRJ that says 'not provided', and does not reach b.",
    CHECK_OF_CONTROL,
    CHECKS.passed_on,
    CHECKS.release,
  },
  requires = { "user_to_user" },
  variants = variants.by_operation(variants.of_service(CONTROL)),
  run = function(t)
    local far = request(3, "notEssential")
    far.facilityIndicator = "userToUserService"
    for call in steps.calls(t) do
      trigger_and_arm(call)
      call:route_with()
      call:answer()
      if call.plan.is_control then
        call:pass_forward("FAR", far)
      else
        call:expect_back("FRJ", services.facility_reject(call.a:send("FAR", far)))
        call.b:expect_nothing()
      end
      call:release()
    end
  end,
}
