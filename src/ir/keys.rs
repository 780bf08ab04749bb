//! Numbers and names that tell one unit's definitions from another's, whatever is loaded beside it.

use super::*;

impl Program {
    /// Equal for two units' copies of one definition, given that their names are.
    pub fn definition_key(&self, header: &Header) -> u64 {
        match (header.provenance, header.generated) {
            (Provenance::Included(key), None) => key,
            (_, Some(text)) => text,
            _ => self.owner_key(header.unit),
        }
    }

    /// Tells a generic from its namesakes, given its type macro or one of its concept macros.
    pub fn generic_key(&self, id: FunctionId) -> u64 {
        let header = &self[id].header;
        let owner = match header.provenance {
            Provenance::Included(key) | Provenance::Instance(key) => key,
            Provenance::Own | Provenance::Nested => self.owner_key(header.unit),
        };
        stable_hash((owner, without_tags(header.name).as_str()))
    }

    /// Tells a unit from all others. A module's does not change when the module is edited.
    pub fn owner_key(&self, unit: UnitId) -> u64 {
        let Unit { name, key, is_library, .. } = self[unit];
        name.map_or(key, |name| stable_hash((name.as_str(), is_library)))
    }

    /// What the unit being compiled puts in the names that it generates, so that no other has them.
    pub fn name_salt(&self) -> String {
        const RANGE: u64 = 36u64.pow(6);
        format!("{:0>6}", base_36(self.owner_key(UnitId::MAIN) % RANGE))
    }

    /// The end of the unit's generated name with this number. Macros keep it in short buffers.
    pub fn generated_suffix(&self, number: u32) -> String {
        self.name_salt() + &base_36(number.into())
    }
}

fn base_36(number: u64) -> String {
    let quotients =
        std::iter::successors(Some(number), |rest| Some(rest / 36).filter(|it| *it > 0));
    let digits: Vec<char> =
        quotients.filter_map(|rest| char::from_digit((rest % 36) as u32, 36)).collect();
    digits.into_iter().rev().collect()
}
