//! Withholding user-to-user signalling from a call that the SCF may still reroute (Q.1601 §10.1.3.2.1).

use inbench_notation::{Map, Value, map};

use crate::parameters::{cause, release, release_over, text};

pub(crate) const INDICATORS: &str = "userToUserIndicators";
pub(crate) const INFORMATION: &str = "userToUserInformation";
/// The name of the user-to-user indicators parameter (Q.763 table 5).
const INDICATORS_CODE: u8 = 0x2A;

/// Takes the requests out of `iam`, and gives the indicators to answer them with.
///
/// # Errors
/// A service is essential, and the call must be cleared with this REL.
pub(crate) fn withhold(iam: &mut Map) -> Result<Option<Value>, Map> {
    let mut response = Map::new();
    for service in ["service1", "service2", "service3"] {
        match text(iam, &[INDICATORS, service]) {
            Some("essential") => return Err(release_over(cause::FACILITY_REJECTED, INDICATORS_CODE)),
            Some("notEssential") => response.insert(service, "notProvided"),
            _ => {}
        }
    }
    iam.remove(INDICATORS);
    if iam.remove(INFORMATION).is_some() && !response.contains("service1") {
        response.insert("discardedByNetwork", true);
    }
    if response.is_empty() {
        return Ok(None);
    }
    response.insert("type", "response");
    Ok(Some(Value::Map(response)))
}

/// The FRJ for a FAR, if that asks for the service.
pub(crate) fn rejection(request: &Map) -> Option<Map> {
    let facility = request.get("facilityIndicator").filter(|it| it.as_str() == Some("userToUserService"))?;
    let mut rejection = release(cause::FACILITY_REJECTED);
    rejection.insert("facilityIndicator", facility.clone());
    rejection.insert(INDICATORS, map! { "type" => "response", "service3" => "notProvided" });
    Some(rejection)
}
