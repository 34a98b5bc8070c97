//! Reading an SSP file. Nested systems are flattened, and their parts named by their paths.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use automata_source::xml::Element;
use automata_source::{Diagnostic, Source};
use fmi_import::{Fmu, archive};
use percent_encoding::percent_decode_str;
use tempfile::TempDir;

use crate::System;
use crate::component::{Origin, Part};
use crate::error::Result;
use crate::system::Scale;

const FMU_TYPE: &str = "application/x-fmu-sharedlibrary";

/// The path of an element, and one of its connectors.
pub(super) type End = (String, String);

pub(super) struct Reader<'a> {
    pub system: &'a mut System,
    pub folder: Arc<TempDir>,
    pub shown: &'a Path,
    pub source: &'a Source,
    pub root: &'a Element,
    /// The first of the system's parts that is from this file.
    pub first: usize,
    opened: BTreeMap<PathBuf, Arc<Fmu>>,
    pub connectors: BTreeMap<End, &'a Element>,
    /// For each connector, the other ends of its connections.
    pub arrows: BTreeMap<End, Vec<(End, &'a Element)>>,
}

pub(super) fn dotted(path: &str, name: &str) -> String {
    if path.is_empty() { name.into() } else { format!("{path}.{name}") }
}

pub(super) fn items<'a>(owner: &'a Element, list: &'a str) -> impl Iterator<Item = &'a Element> {
    owner.all(list).flat_map(|list| &list.children)
}

/// The linear transformation inside an element, if it has one.
pub(super) fn scale_in(element: &Element, source: &Source) -> Result<Scale, Diagnostic> {
    let Some(rule) = element.children.iter().find(|child| child.name.ends_with("Transformation"))
    else {
        return Ok(Scale::NONE);
    };
    if rule.name != "LinearTransformation" {
        return Err(source.error(
            rule.span,
            "only linear transformations are supported",
            "map the values in a part of its own",
        ));
    }
    scale_of(rule, source)
}

pub(super) fn scale_of(element: &Element, source: &Source) -> Result<Scale, Diagnostic> {
    let number = |key, usual: f64| {
        let number = element.attribute(key).map_or(Some(usual), |text| text.parse().ok());
        number.filter(|it| it.is_finite()).ok_or_else(|| {
            source.error(element.span, format!("the {key} is not a number"), "write it as 1.5")
        })
    };
    Ok(Scale { factor: number("factor", 1.0)?, offset: number("offset", 0.0)? })
}

impl System {
    /// Adds the FMUs of an SSP file under their own names, with its connections and parameters.
    pub fn add_ssp(&mut self, path: impl AsRef<Path>) -> Result<()> {
        let shown = path.as_ref();
        let folder = Arc::new(archive::unpack(shown, shown)?);
        let (source, root) =
            archive::read_xml(folder.path(), Path::new("SystemStructure.ssd"), shown)?;
        let top = root.child("System").ok_or_else(|| {
            source.error(root.span, "the file describes no system", "save it again from its tool")
        })?;
        let mut grown = self.clone();
        let (opened, connectors, arrows) = Default::default();
        let first = self.parts.len();
        let mut reader = Reader {
            system: &mut grown,
            folder,
            shown,
            source: &source,
            root: &root,
            first,
            opened,
            connectors,
            arrows,
        };
        reader.element(top, "")?;
        reader.connect()?;
        reader.experiment()?;
        *self = grown;
        Ok(())
    }
}

impl<'a> Reader<'a> {
    pub fn refuse<T>(
        &self,
        element: &Element,
        message: impl Into<String>,
        hint: &str,
    ) -> Result<T> {
        Err(self.source.error(element.span, message, hint).into())
    }

    /// The file in the archive that an element's `source` names.
    pub fn file(&self, element: &Element) -> Result<PathBuf> {
        let uri = element.required("source", self.source)?;
        let path = archive::inside(&percent_decode_str(uri).decode_utf8_lossy())
            .filter(|_| !uri.contains(':'));
        match path {
            Some(path) if self.folder.path().join(&path).is_file() => Ok(path),
            Some(_) => self.refuse(
                element,
                format!("the archive holds no `{uri}`"),
                "pack the file, or correct its path",
            ),
            None => self.refuse(
                element,
                format!("`{uri}` is a path that leaves the archive"),
                "pack the file, under `resources`",
            ),
        }
    }

    fn element(&mut self, element: &'a Element, path: &str) -> Result<()> {
        for connector in items(element, "Connectors") {
            self.connectors
                .insert((path.into(), connector.required("name", self.source)?.into()), connector);
        }
        match &*element.name {
            "Component" => self.component(element, path)?,
            "System" => {
                for inner in items(element, "Elements") {
                    self.element(inner, &dotted(path, inner.required("name", self.source)?))?;
                }
                for connection in items(element, "Connections") {
                    let end = |[owner, connector]: [&str; 2]| {
                        let owner = connection
                            .attribute(owner)
                            .map_or(path.into(), |owner| dotted(path, owner));
                        connection
                            .required(connector, self.source)
                            .map(|connector| (owner, connector.into()))
                    };
                    let ends = [
                        end(["startElement", "startConnector"])?,
                        end(["endElement", "endConnector"])?,
                    ];
                    for side in 0..2 {
                        let other = (ends[1 - side].clone(), connection);
                        self.arrows.entry(ends[side].clone()).or_default().push(other);
                    }
                }
            }
            other => {
                return self.refuse(
                    element,
                    format!("`<{other}>` is not supported"),
                    "connect the components directly",
                );
            }
        }
        items(element, "ParameterBindings").try_for_each(|binding| self.bind(binding, path))
    }

    fn component(&mut self, element: &Element, name: &str) -> Result<()> {
        if let Some(other) = element.attribute("type").filter(|&kind| kind != FMU_TYPE) {
            return self.refuse(
                element,
                format!("a component of the type `{other}` is not supported"),
                "describe its FMUs in this file",
            );
        }
        let file = self.file(element)?;
        if !self.opened.contains_key(&file) {
            let mut fmu = Fmu::open(
                &self.folder.path().join(&file),
                &self.shown.join(&file),
                !self.system.is_described,
            )?;
            fmu.carrier = Some(self.folder.clone());
            self.opened.insert(file.clone(), Arc::new(fmu));
        }
        let part = Part::new(name.into(), Origin::Fmu(self.opened[&file].clone()));
        self.system.add(Part { group: Some(self.first), ..part })
    }

    fn experiment(&mut self) -> Result<()> {
        let Some(experiment) = self.root.child("DefaultExperiment") else { return Ok(()) };
        let number = |element: &Element, key| {
            element.attribute(key)?.parse().ok().filter(|&it: &f64| it != 0.0)
        };
        if number(experiment, "startTime").is_some() {
            return self.refuse(experiment, "a run starts at time 0", "set `startTime` to 0");
        }
        let algorithms = items(experiment, "Annotations").flat_map(|note| items(note, "Algorithm"));
        let step = algorithms.into_iter().find_map(|algorithm| number(algorithm, "baseStepSize"));
        self.system.step = step.filter(|&step| step > 0.0 && step.is_finite()).or(self.system.step);
        self.system.stop_time = number(experiment, "stopTime").or(self.system.stop_time);
        Ok(())
    }
}
