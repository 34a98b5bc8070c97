//! Input signals from a CSV file, as people and spreadsheets save them.

use std::path::Path;

use automata_source::{Diagnostic, Source, Span};
use csv::{ReaderBuilder, StringRecord, Trim};
use fmi_import::{Causality, Kind, Variable};

/// It has a row at least, and its times never go down.
#[derive(Debug)]
pub(crate) struct Table {
    names: Vec<String>,
    /// By column: whether it is written with `true` and `false`.
    is_boolean: Vec<bool>,
    pub times: Vec<f64>,
    values: Vec<f64>,
}

/// How the rows are written.
struct Layout {
    time_column: usize,
    allows_comma: bool,
    /// The decimal mark that has been met. A file with both has one of them between thousands.
    mark: Option<char>,
}

type Problem = (String, &'static str);

/// The separator that parts `time` from the other headings.
fn separator(text: &str) -> u8 {
    let parts = |line: &str, separator| {
        line.contains(separator)
            && line.split(separator).any(|it: &str| is_time(it.trim_matches(['"', ' '])))
    };
    let found = text
        .lines()
        .find_map(|line| ['\t', ';', ','].into_iter().find(|&separator| parts(line, separator)));
    found.unwrap_or(',') as u8
}

impl Layout {
    fn number(&mut self, field: &str) -> Result<f64, Problem> {
        let mark = field.chars().find(|&c| c == '.' || c == ',' && self.allows_comma);
        if mark.is_some_and(|mark| *self.mark.get_or_insert(mark) != mark) {
            return Err((
                format!("`{field}` has another decimal mark than the numbers before it"),
                "use one, and none between thousands",
            ));
        }
        let plain = field.replace('−', "-").replacen(mark.unwrap_or('.'), ".", 1);
        let number = plain.parse().ok().filter(|number: &f64| number.is_finite());
        number.ok_or_else(|| {
            (
                format!("`{field}` is not a number"),
                "write numbers as 1234.5, fill every cell, and remove columns of text",
            )
        })
    }
}

fn is_time(heading: &str) -> bool {
    let word = heading.split([' ', '[', '(']).next().unwrap_or_default();
    word.eq_ignore_ascii_case("time") || word == "t"
}

impl Table {
    pub fn read(path: &Path) -> Result<Self, Diagnostic> {
        let source = Source::read(path)?;
        let (text, separator) = (source.text(), separator(source.text()));
        let mut format = ReaderBuilder::new();
        format.delimiter(separator).has_headers(false).flexible(true).trim(Trim::All);
        let fail = |record: &StringRecord, message: String, hint: &str| {
            let start = record.position().map_or(0, |position| position.byte() as usize);
            let start = text.len() - text[start..].trim_start_matches('\n').len();
            source.error(Span { start, end: text.len() }, message, hint)
        };
        let records = format.from_reader(text.as_bytes()).into_records().map_while(Result::ok);
        let mut records = records.filter(|record| record.iter().any(|field| !field.is_empty()));

        // A title or a spreadsheet's `sep=` can come first.
        let time_column = |record: &StringRecord| {
            let long = record.iter().position(|heading| heading != "t" && is_time(heading));
            long.or(record.iter().position(is_time)).filter(|_| record.len() > 1)
        };
        let Some((time_column, header)) =
            records.by_ref().take(100).find_map(|record| Some((time_column(&record)?, record)))
        else {
            let hint = "begin with a row such as `time,u`, and give one row for each time";
            return Err(source.error(
                Span::default(),
                "the signals have no column named `time`",
                hint,
            ));
        };
        let mut names: Vec<String> = header.iter().map(Into::into).collect();
        names.truncate(names.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1));
        names.remove(time_column);
        let mut seen = std::collections::BTreeSet::new();
        if let Some(name) = names.iter().find(|&name| name.is_empty() || !seen.insert(name)) {
            return Err(fail(
                &header,
                format!("the heading `{name}` is empty or repeated"),
                "name each column once",
            ));
        }

        let mut table = Self {
            is_boolean: vec![false; names.len()],
            names,
            times: Vec::new(),
            values: Vec::new(),
        };
        let mut layout = Layout { time_column, allows_comma: separator != b',', mark: None };
        for record in records {
            table
                .add_row(&record, &mut layout)
                .map_err(|(message, hint)| fail(&record, message, hint))?;
        }
        if table.times.is_empty() {
            return Err(fail(
                &header,
                "the signals have no rows".into(),
                "give one row for each time",
            ));
        }
        Ok(table)
    }

    fn add_row(&mut self, record: &StringRecord, layout: &mut Layout) -> Result<(), Problem> {
        let width = self.names.len() + 1;
        if record.len() < width || record.iter().skip(width).any(|field| !field.is_empty()) {
            let message =
                format!("this row has {} values, but there are {width} headings", record.len());
            return Err((message, "give one for each; with decimal commas, separate them by `;`"));
        }
        let time = layout.number(&record[layout.time_column])?;
        if let Some(last) = self.times.last().filter(|&&last| time < last) {
            return Err((
                format!("the time goes back from {last} to {time}"),
                "sort the rows by time",
            ));
        }
        self.times.push(time);
        let fields = record
            .iter()
            .take(layout.time_column)
            .chain(record.iter().skip(layout.time_column + 1));
        for (field, is_boolean) in fields.zip(&mut self.is_boolean) {
            let truth = ["false", "true"].iter().position(|word| field.eq_ignore_ascii_case(word));
            *is_boolean |= truth.is_some();
            self.values.push(truth.map_or_else(|| layout.number(field), |truth| Ok(truth as f64))?);
        }
        Ok(())
    }

    pub fn value(&self, row: usize, column: usize) -> f64 {
        self.values[row * self.names.len() + column]
    }

    pub fn variables(&self) -> Vec<Variable> {
        let variable = |(name, &is_boolean): (&String, &bool)| {
            let kind = if is_boolean { Kind::Boolean } else { Kind::Continuous };
            Variable::new(name.clone(), kind, Causality::Output)
        };
        self.names.iter().zip(&self.is_boolean).map(variable).collect()
    }
}
