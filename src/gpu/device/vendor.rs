//! Who made a device, and which tuning suits it. `docs/backends.md` gives the reasons.

use super::platform;
use crate::types::Tuning;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Vendor {
    Software,
    Amd,
    Apple,
    Arm,
    Qualcomm,
    Other,
}

/// Each with its PCI numbers, and the words that give it away where there is none: on Metal, on GL, and in
/// a browser.
const KNOWN: [(Vendor, &[u32], &[&str]); 4] = [
    (Vendor::Amd, &[0x1002], &["amd", "radeon"]),
    (Vendor::Apple, &[0x106b], &["apple"]),
    (Vendor::Arm, &[0x13b5], &["arm", "mali", "immortalis"]),
    (Vendor::Qualcomm, &[0x5143, 0x4d4f_4351], &["qualcomm", "adreno"]),
];

impl Vendor {
    pub fn of(device: &wgpu::Device) -> Self {
        let info = device.adapter_info();
        match info.device_type {
            wgpu::DeviceType::Cpu => Self::Software,
            _ => Self::named(info.vendor, &platform::full_name(device)),
        }
    }

    fn named(number: u32, name: &str) -> Self {
        let name = name.to_lowercase();
        let words = || name.split(|letter: char| !letter.is_alphabetic());
        let found = KNOWN.iter().find(|(_, numbers, signs)| {
            numbers.contains(&number) || words().any(|word| signs.contains(&word))
        });
        found.map_or(Self::Other, |known| known.0)
    }

    pub fn tuning(self, has_int64: bool) -> Tuning {
        match (self, has_int64) {
            (Self::Amd | Self::Arm | Self::Qualcomm, _) => Tuning::Amd,
            (Self::Apple, false) => Tuning::Floats,
            (_, false) => Tuning::Amd,
            (Self::Software, true) => Tuning::Software,
            (Self::Apple | Self::Other, true) => Tuning::Int64,
        }
    }
}

#[test]
fn the_vendor_picks_the_tuning() {
    use Tuning::{Amd, Floats, Int64, Software};
    for (number, name, tunings) in [
        (0x1002, "RADV NAVI21", [Amd, Amd]),
        (0, "AMD Radeon Pro 5500M", [Amd, Amd]),
        (0x10de, "NVIDIA GeForce RTX 4070", [Int64, Amd]),
        (0x8086, "Intel(R) Arc(tm) A770 Graphics", [Int64, Amd]),
        (0, "Apple M2", [Int64, Floats]),
        (0, "apple metal-3", [Int64, Floats]),
        (0x5143, "Turnip 740", [Amd, Amd]),
        (0, "Adreno (TM) 740", [Amd, Amd]),
        (0, "Mali-G710", [Amd, Amd]),
        (0, "Warm Springs", [Int64, Amd]),
    ] {
        let vendor = Vendor::named(number, name);
        assert_eq!([true, false].map(|has_int64| vendor.tuning(has_int64)), tunings, "{name}");
    }
    assert_eq!([true, false].map(|has_int64| Vendor::Software.tuning(has_int64)), [Software, Amd]);
}
