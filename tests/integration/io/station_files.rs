//! BLQ files and tables of wave groups.

use atomgrav::Acceleration;
use atomgrav::io::{Setting, read_blq, read_wave_groups};
use atomgrav::tide::{OceanLoading, Station, WaveGroup};

const HEADER: &str = "\
$$ Ocean loading gravity+tilt
$$ COLUMN ORDER: M2 S2 N2 K2 K1 O1 P1 Q1 MF MM SSA
$$ AMPLITUDES (nm/s2 / nrad / nrad)
$$ Gravity positive upwards and tilt positive down to the east. Phase lags positive.
$$ END HEADER
";
const SITE: &str = "  Pier 1
$$ model SCF=1.0E+04,1.0E+03,1.0E+03
$$ Pier 1, GRAV TILT lon/lat: 254.5 40.25 1500.0
 11 10 9 8 7 6 5 4 3 2 .5
 1 1 1 1 1 1 1 1 1 1 1
 2 2 2 2 2 2 2 2 2 2 2
 -50 -40 -30 -20 -10 0 10 20 30 40 50.5
 3 3 3 3 3 3 3 3 3 3 3
 4 4 4 4 4 4 4 4 4 4 4
";

fn loading(unit: fn(f64) -> Acceleration) -> OceanLoading {
    let amplitudes = [11.0, 10.0, 9.0, 8.0, 7.0, 6.0, 5.0, 4.0, 3.0, 2.0, 0.5].map(unit);
    let lags = [
        -50.0, -40.0, -30.0, -20.0, -10.0, 0.0, 10.0, 20.0, 30.0, 40.0, 50.5,
    ];
    OceanLoading::from_blq(amplitudes, lags).unwrap()
}

fn utf16(text: &str) -> Vec<u8> {
    format!("\u{feff}{}", text.replace('\n', "\r\n"))
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect()
}

#[test]
fn a_blq_site_is_read_alone_or_from_its_mail() {
    let plain = format!("{HEADER}{SITE}");
    let mail = format!("Subject: results 1 of 2\n\n{plain}$$ END TABLE\nRegards\n");
    let forwarded: String = mail.lines().map(|line| format!("> {line}\r")).collect();
    for file in [
        plain.trim_end().into(),
        utf16(&mail),
        mail.into_bytes(),
        forwarded.into_bytes(),
    ] {
        let blq = read_blq(&file[..]).unwrap();
        let site = blq.site(None).unwrap();
        assert_eq!(site.name(), "Pier 1");
        assert_eq!(site.loading(), loading(Acceleration::from_nm_per_s2));
        assert_eq!(
            site.station(),
            Some(Station::new(40.25, -105.5, 1500.0).unwrap())
        );
    }
}

#[test]
fn each_blq_site_takes_the_unit_of_its_own_header() {
    let second = format!("{HEADER}{SITE}")
        .replace("nm/s2", "uGal")
        .replace("E+04", "E+03")
        .replace("Pier 1", "7");
    let blq = read_blq(format!("{HEADER}{SITE}{second}").as_bytes()).unwrap();
    assert_eq!(
        blq.site(Some("pier 1")).unwrap().loading(),
        loading(Acceleration::from_nm_per_s2)
    );
    assert_eq!(
        blq.site(Some("7")).unwrap().loading(),
        loading(Acceleration::from_microgal)
    );
    for name in [None, Some("Pier")] {
        let error = blq.site(name).unwrap_err();
        assert!(error.to_string().ends_with("\"Pier 1\", \"7\""), "{error}");
        assert_eq!(error.setting(), Some(Setting::Site));
    }
    assert!(
        read_blq(format!("{HEADER}{SITE}{SITE}").as_bytes())
            .unwrap()
            .site(Some("Pier 1"))
            .is_err()
    );
}

#[test]
fn a_blq_file_that_means_something_else_or_is_damaged_is_refused() {
    for (from, to, cause) in [
        ("gravity+tilt", "displacement", "displacement file"),
        ("(nm/s2 / nrad / nrad)", "(m)", "displacement file"),
        ("GRAV TILT", "RADI TANG", "displacement file"),
        ("positive upwards", "positive downwards", "convention"),
        ("lags positive", "lags negative", "convention"),
        ("lags positive", "leads positive", "convention"),
        (
            "lags positive",
            "relative to the local meridian",
            "convention",
        ),
        ("M2 S2", "S2 M2", "waves must be"),
        ("nm/s2", "furlongs", "furlongs"),
        ("nm/s2", "mGal", "SCF"),
        (HEADER, "", "no unit"),
        ("  Pier 1\n", "", "no site name"),
        (" 9 8 ", " x 8 ", "line 9, column 3: \"x\""),
        (" 9 8 ", " 8 ", "has 10"),
        (" 9 8 ", " -9 8 ", "-0.9"),
        ("40.25", "140.25", "latitude"),
        (" 2 2 2 2 2 2 2 2 2 2 2\n", "", "5 of its six rows"),
        (SITE, "", "not a BLQ file"),
    ] {
        let error = read_blq(format!("{HEADER}{SITE}").replace(from, to).as_bytes()).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
}

#[test]
fn wave_groups_in_every_form() {
    let expected = [
        WaveGroup::new(0.8, 1.125, 1.154, -0.25).unwrap(),
        WaveGroup::new(1.7, 2.2, 1.183, 2.0).unwrap(),
    ];
    let plain = "0.8 1.125 1.154 -0.25 O1\n1.7 2.2 1.183 2 M2\n";
    let prefixed = |prefix: &str| -> String {
        plain
            .lines()
            .map(|line| format!("{prefix}{line} #1\n"))
            .collect()
    };
    for file in [
        plain.trim_end().into(),
        utf16(plain),
        plain.replace(' ', ",").into(),
        plain.replace(' ', ", ").into(),
        plain.replace('.', ",").into(),
        plain.replace('.', ",").replace(' ', ";").into(),
        format!("Pier 1\nfrom to factor phase wave\n# fitted\n{plain}").into(),
        format!(
            "STATLATITU= 40.25\nINITIALEPO= 2020 10 1 0\n{}PRINTDEVEL= 0\n",
            prefixed("TIDALPARAM=  ")
        )
        .into(),
        format!("NAME: Pier 1\n{}", prefixed("COMP: ")).into_bytes(),
    ] {
        assert_eq!(read_wave_groups(&file[..]).unwrap(), expected);
    }
}

#[test]
fn a_doubtful_table_of_wave_groups_is_refused() {
    for (file, cause) in [
        ("", "no wave group"),
        ("0.8 1.1 1.15\n", "has 3"),
        ("0.8 1.1\n1.7 2.2 1.18 2\n", "line 1"),
        ("#DIV/0! 1.1 1.15 0\n1.7 2.2 1.18 2\n", "line 1"),
        ("0.8 1.1 310.5 1.15 0.1\n", "has 5"),
        ("0.8 1.1 1.15 0\nTIDALPARAM= 1.7 2.2 x 2\n", "line 2"),
        ("13.4 14.0 1.15 0\n", "13.4"),
        ("# from to factor lag\n0.8 1.1 1.15 0\n", "lags"),
        ("from to phase factor\n0.8 1.1 0.2 1.15\n", "phase first"),
        (
            "0 0.5 1.16 0.00\n0.8 1.1 1.15 0.25\n1.7 2.2 1.18 2.",
            "cut short",
        ),
        ("0.8 1.1 1.15 0\n\0\0", "cut short"),
    ] {
        let error = read_wave_groups(file.as_bytes()).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
}

#[test]
#[ignore = "needs ../shared"]
fn field_station_files() {
    let open =
        |name: &str| std::fs::File::open(crate::common::shared_file("field").join(name)).unwrap();
    let benin = read_blq(open("benin.blq")).unwrap();
    assert_eq!(
        benin.site(None).unwrap().station(),
        Some(Station::new(9.742, 1.606, 450.0).unwrap())
    );
    assert_eq!(read_blq(open("new_zealand.blq")).unwrap().sites().len(), 2);
    assert_eq!(
        read_wave_groups(open("benin_wave_groups.txt"))
            .unwrap()
            .len(),
        33
    );
}
