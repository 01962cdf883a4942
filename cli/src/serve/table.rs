//! Reading a TOML table so that every fault knows its key and its place in the file.
//!
//! No fault quotes a line, or a value of the wrong type: either could be a secret key.

use std::fmt::Display;

use talkburst::wire::UserId;
use talkburst::{Address, TalkburstError};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::address;

/// What is wrong, at which byte of the file.
#[derive(Debug)]
pub(super) struct Fault {
    pub(super) offset: usize,
    pub(super) message: String,
}

pub(super) type Result<T> = std::result::Result<T, Fault>;

/// A kind of table: what it is called, and the keys that it may have.
pub(super) struct Schema {
    pub(super) name: &'static str,
    pub(super) keys: &'static [&'static str],
}

#[derive(Clone, Copy)]
pub(super) struct Table<'a> {
    entries: &'a DeTable<'a>,
    offset: usize,
}

impl<'a> Table<'a> {
    pub(super) fn new(entries: &'a DeTable<'a>, offset: usize) -> Self {
        Self { entries, offset }
    }

    pub(super) fn keys(self) -> impl Iterator<Item = &'a str> {
        self.entries.keys().map(|key| key.get_ref().as_ref())
    }

    /// Refuses the first key that `schema` lacks, and says what may have been meant.
    pub(super) fn conform(self, schema: &Schema, others: &[&Schema]) -> Result<()> {
        let unknown = self.keys().filter(|key| !schema.keys.contains(key));
        let Some(key) = unknown.min_by_key(|key| self.offset_of(key)) else {
            return Ok(());
        };
        let elsewhere = others.iter().find(|other| other.keys.contains(&key));
        let advice = match (elsewhere, nearest(key, schema.keys)) {
            (Some(other), _) => format!("it belongs in {}", other.name),
            (None, Some(meant)) => format!("did you mean `{meant}`?"),
            (None, None) => format!("expected one of {}", schema.keys.join(", ")),
        };
        let (shown, name) = (key.escape_debug(), schema.name);
        Err(self.fault(
            key,
            format_args!("unknown key `{shown}` in {name}: {advice}"),
        ))
    }

    /// A fault at `key`, which may be dotted, or at the table's head if it has no such key.
    pub(super) fn fault(self, key: &str, message: impl Display) -> Fault {
        Fault {
            offset: self.offset_of(key),
            message: message.to_string(),
        }
    }

    pub(super) fn required<T>(self, key: &str, value: Option<T>, example: &str) -> Result<T> {
        let missing = || format!("missing key `{key}`: add a line such as {key} = \"{example}\"");
        value.ok_or_else(|| self.fault(key, missing()))
    }

    pub(super) fn text(self, key: &str) -> Result<Option<&'a str>> {
        self.typed(key, "text in quotes", DeValue::as_str)
    }

    /// An MCPTT ID. Space around it is ignored.
    pub(super) fn user(self, key: &str) -> Result<Option<UserId>> {
        let parsed = self.text(key)?.map(|text| text.trim().parse());
        parsed.transpose().map_err(|error| self.invalid(key, error))
    }

    pub(super) fn address(self, key: &str) -> Result<Option<Address>> {
        let parsed = self.text(key)?.map(|text| address::parse(text.trim()));
        let named = |cause: String| match cause.strip_prefix("invalid address") {
            Some(rest) => format!("invalid {key}{rest}"),
            None => format!("invalid {key}: {cause}"),
        };
        parsed
            .transpose()
            .map_err(|cause| self.fault(key, named(cause)))
    }

    /// The library's complaint, under the name that the file has for the setting.
    pub(super) fn invalid(self, key: &str, error: TalkburstError) -> Fault {
        match error {
            TalkburstError::Invalid {
                value, expected, ..
            } => self.fault(
                key,
                format_args!("invalid {key} `{value}`: expected {expected}"),
            ),
            error => self.fault(key, format_args!("{key}: {error}")),
        }
    }

    /// Replaces `setting` if the table has `key`.
    pub(super) fn flag(self, key: &str, setting: &mut bool) -> Result<()> {
        let flag = self.typed(key, "true or false, without quotes", DeValue::as_bool)?;
        *setting = flag.unwrap_or(*setting);
        Ok(())
    }

    /// Replaces `setting` if the table has `key`.
    pub(super) fn octet(self, key: &str, setting: &mut u8) -> Result<()> {
        *setting = self.number(key, u8::MAX)?.unwrap_or(*setting);
        Ok(())
    }

    pub(super) fn number<T: TryFrom<u64> + Display>(self, key: &str, max: T) -> Result<Option<T>> {
        let expected = "a whole number, without quotes";
        let Some(number) = self.typed(key, expected, DeValue::as_integer)? else {
            return Ok(None);
        };
        let value = u64::from_str_radix(number.as_str(), number.radix()).ok();
        let value = value.and_then(|value| T::try_from(value).ok());
        let wrong = || {
            self.fault(
                key,
                format!("invalid {key} `{number}`: expected 0 to {max}"),
            )
        };
        value.map(Some).ok_or_else(wrong)
    }

    pub(super) fn table(self, key: &str) -> Result<Option<Self>> {
        let entries = self.typed(key, "a table", DeValue::as_table)?;
        Ok(entries.map(|entries| Self::new(entries, self.offset_of(key))))
    }

    /// The tables under `key`, each of which is headed `schema`'s name.
    pub(super) fn tables(self, key: &str, schema: &Schema) -> Result<Vec<Self>> {
        let table = |item: &'a Spanned<DeValue<'a>>| {
            Some(Self::new(item.get_ref().as_table()?, item.span().start))
        };
        let all = |value: &'a DeValue<'a>| value.as_array()?.iter().map(table).collect();
        let expected = format!("{}, in double brackets", schema.name);
        Ok(self.typed(key, &expected, all)?.unwrap_or_default())
    }

    fn typed<T>(
        self,
        key: &str,
        expected: &str,
        read: impl FnOnce(&'a DeValue<'a>) -> Option<T>,
    ) -> Result<Option<T>> {
        let Some(value) = self.entries.get(key).map(Spanned::get_ref) else {
            return Ok(None);
        };
        let found = value.type_str();
        let wrong = || self.fault(key, format!("invalid {key} ({found}): expected {expected}"));
        read(value).map(Some).ok_or_else(wrong)
    }

    fn offset_of(self, key: &str) -> usize {
        if let Some((key, _)) = self.entries.get_key_value(key) {
            return key.span().start;
        }
        let inner = key
            .split_once('.')
            .and_then(|(outer, inner)| Some(self.table(outer).ok()??.offset_of(inner)));
        inner.unwrap_or(self.offset)
    }
}

/// The known key that `key` is most like, if it is like any.
fn nearest(key: &str, known: &[&'static str]) -> Option<&'static str> {
    let key = key.to_lowercase().replace(['-', ' '], "_");
    let likeness = |known: &str| {
        let part = known.split('_').any(|word| word == key);
        strsim::normalized_damerau_levenshtein(&key, known).max(if part { 0.6 } else { 0.0 })
            + strsim::jaro_winkler(&key, known) / 4.0
    };
    let scored = known.iter().map(|&known| (likeness(known), known));
    let (score, best) = scored.max_by(|a, b| a.0.total_cmp(&b.0))?;
    (score >= 0.6).then_some(best)
}
