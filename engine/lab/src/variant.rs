//! What the key `variant` changes in a lab: how point codes are written, and the forms of global titles.

use std::ops::Range;

use inbench_io::outcome::{Failure, Result};
use inbench_sigtran::Variant;
use inbench_sigtran::sccp::GlobalTitle;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::Lab;
use crate::values::Title;

/// Where in the file something is wrong, and what.
type Mistake = (Range<usize>, String);

impl Lab {
    pub fn variant(&self) -> Variant {
        self.variant.0
    }

    /// A point code as the users of this lab's network write it.
    pub fn written(&self, point_code: u32) -> String {
        self.variant().format_point_code(point_code)
    }

    /// No global title of ANSI has a nature of address, so there a plain number goes without.
    pub(super) fn adapt_titles(&mut self) -> Result<()> {
        if self.variant() == Variant::Ansi {
            self.ssp.global_title = self.ansi_title("ssp.global_title", self.ssp.global_title)?;
            self.scf.global_title = self.ansi_title("scf.global_title", self.scf.global_title)?;
        }
        Ok(())
    }

    fn ansi_title(&self, key: &str, given: Option<Title>) -> Result<Option<Title>> {
        let Some(Title(title)) = given.filter(|it| it.0.nature().is_some()) else { return Ok(given) };
        if GlobalTitle::international(&title.digits()).ok() != Some(title) {
            let message = "an ANSI global title has no `nature`; give `translation_type`, or that and `plan`";
            return Err(self.error(&[key], message));
        }
        let title = GlobalTitle::new(title.translation_type(), title.plan(), None, &title.digits());
        Ok(Some(Title(title.map_err(Failure::input)?)))
    }
}

/// Makes a number of each point code in the file. What `1-2-3` means depends on another key, which serde cannot express.
pub(super) fn resolve_point_codes(root: &mut DeTable<'_>) -> Result<(), Mistake> {
    let variant = match root.get("variant").and_then(|name| Some((name.span(), name.get_ref().as_str()?))) {
        Some((span, name)) => name.trim().parse::<Variant>().map_err(|error| (span, error.to_string()))?,
        None => Variant::Itu,
    };
    root.iter_mut().try_for_each(|(key, value)| resolve(variant, key.get_ref(), value))
}

fn resolve(variant: Variant, key: &str, value: &mut Spanned<DeValue<'_>>) -> Result<(), Mistake> {
    let span = value.span();
    let text = match value.get_mut() {
        DeValue::Table(table) => {
            return table.iter_mut().try_for_each(|(key, value)| resolve(variant, key.get_ref(), value));
        }
        DeValue::Array(items) => return items.iter_mut().try_for_each(|item| resolve(variant, key, item)),
        _ if !key.ends_with("point_code") => return Ok(()),
        DeValue::String(text) => text.trim().to_owned(),
        DeValue::Integer(number) => i64::from_str_radix(number.as_str(), number.radix())
            .map_or_else(|_| number.to_string(), |number| number.to_string()),
        _ => return Ok(()),
    };
    let code = variant.parse_point_code(&text).map_err(|error| {
        let is_national = variant == Variant::Itu && Variant::Ansi.parse_point_code(&text).is_ok();
        let advice = if is_national { ", or set `variant` to ansi, china or japan" } else { "" };
        (span, format!("{error}{advice}"))
    })?;
    *value.get_mut() = DeValue::String(code.to_string().into());
    Ok(())
}
