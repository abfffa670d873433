//! Simulated AQG datasets and pole files, and the rows that `absolute` writes.

use std::fmt::Write as _;
use std::fs;
use std::io::Write as _;

use atomgrav::tide::{ControlInput, EarthTide, Station};

use crate::common::examples::{Run, number, scratch_file};
use crate::common::simulated::normal;
use crate::common::{DAY_S, unix};

/// 2024-01-01T00:00:00Z, which is MJD 60310.
pub const NEW_YEAR_S: f64 = 1_704_067_200.0;
pub const STEM: &str = "capture_20240101_000000";
/// At the instrument, 0.65 m above the mark.
pub const TRUTH: f64 = 980_836_900.0;

/// The value and σ in the row `name`.
pub fn row(run: &Run, name: &str) -> Option<[f64; 2]> {
    let table = run.table("name,value_ugal,sigma_ugal");
    let row = table.iter().find(|row| row[0] == name)?;
    Some([row[1], row[2]].map(number))
}

pub fn gravity(run: &Run) -> f64 {
    row(run, "gravity").unwrap()[0]
}

pub fn warnings(run: &Run) -> Vec<&str> {
    let lines = run.stderr.lines();
    lines.filter(|line| line.starts_with("warning:")).collect()
}

/// The simulated pole's x and y in ″. It moves faster than the real one, so that this shows.
pub fn pole_at(time_s: f64) -> [f64; 2] {
    let days = (time_s - NEW_YEAR_S) / DAY_S;
    [0.25 + 0.01 * days, 0.48 - 0.02 * days]
}

/// The IERS Conventions' pole tide, with its constant worked out for δ = 1.16.
pub fn pole_effect(latitude: f64, longitude: f64, [x, y]: [f64; 2]) -> f64 {
    let (sin, cos) = longitude.to_radians().sin_cos();
    19.0737 * (2.0 * latitude.to_radians()).sin() * (x * cos - y * sin)
}

/// The first ten days of 2024 in each of the four layouts. The last two days of `finals` are predicted.
pub fn pole_files() -> [String; 4] {
    let mut files = [
        "",
        "MJD;Year;Month;Day;Type;x_pole;sigma_x_pole;y_pole;sigma_y_pole\n",
        "# EOP (IERS) 20 C04 TIME SERIES\n# YR  MM  DD  HH       MJD        x(\")        y(\")\n",
        "\n   EOP (IERS) 14 C04\n\n   Date      MJD      x          y\n   (0h UTC)\n\n",
    ]
    .map(String::from);
    for day in 1..=10 {
        let (mjd, [x, y]) = (
            60_309 + day,
            pole_at(NEW_YEAR_S + f64::from(day - 1) * DAY_S),
        );
        let (flag, word) = [('I', "final"), ('P', "prediction")][usize::from(day > 8)];
        let lines = [
            format!("24 1{day:2} {mjd}.00 {flag} {x:9.6} 0.000012 {y:9.6} 0.000024  I 0.0081219\n"),
            format!("{mjd};2024;01;{day:02};{word};{x:.6};0.000012;{y:.6};0.000024\n"),
            format!("2024   1{day:4}   0  {mjd}.00{x:12.6}{y:12.6}   0.0081219\n"),
            format!("2024   1{day:4}  {mjd}{x:11.6}{y:11.6}   0.0081219\n"),
        ];
        (files.iter_mut().zip(lines)).for_each(|(file, line)| *file += &line);
    }
    files[0] += "24 111 60320.00                                        \n";
    files[1] += "60320;2024;01;11;;;;;\n";
    files
}

/// Writes the pole in the first layout, under a name that no other test has.
pub fn write_pole(name: &str) {
    fs::write(scratch_file(name), &pole_files()[0]).unwrap();
}

/// A simulated AQG run of 2400 shots. The tide's column holds 3 µGal of loading, and the pole's is zero.
#[derive(Clone)]
pub struct Aqg {
    pub software: &'static str,
    /// What the quartz column holds of the 8 µGal that are in the readings.
    pub listed_quartz: f64,
    pub place: [f64; 3],
    pub start_s: f64,
    pub cycle_s: f64,
    /// The factors by which the columns of tide, pressure and tilt are wrong.
    pub listed: [f64; 3],
}

pub const WETTZELL: Aqg = Aqg {
    software: "2.0.1",
    listed_quartz: 8.0,
    place: [49.1449, 12.8769, 610.0],
    start_s: NEW_YEAR_S,
    cycle_s: 0.54,
    listed: [1.0; 3],
};

impl Aqg {
    /// Names and contents: the `.info`, two raw files, and the averaged one.
    pub fn files(&self) -> Vec<(String, String)> {
        let [latitude, longitude, height] = self.place;
        let info = format!(
            "AQG measurement report\n[version]\nhardware = B\nid = 99\nsoftware = {}\n\
             [location]\nname = Simulated\nlatitude = {latitude} °\nlongitude = {longitude}\n\
             altitude = {height} m\n[correction]\ntripod_base_height = 0.1 m\n\
             instrument_factory_height = 0.55 m\npressure_admittance = -3 nm/s^2/hPa\n\
             vgg = -3287 nm/s^2/m\n",
            self.software
        );
        let effects = "quartz tilt pressure earth_tide ocean_loading polar syst height".split(' ');
        let header = format!(
            "timestamp (s),raw vertical gravity (nm/s^2),{}atmospheric pressure (hPa),X tilt (mrad),Y tilt (mrad)\n",
            String::from_iter(effects.map(|name| format!("delta_g_{name} (nm/s^2),")))
        );
        let mut body = EarthTide::new(Station::new(latitude, longitude, height).unwrap());
        let normal_hpa = 1013.25 * (1.0 - 0.0065 * height / 288.15).powf(5.2559);
        let (mut raw, mut draw) = ([header.clone(), header.clone()], normal(22));
        for shot in 0..2400 {
            let time_s = self.start_s + self.cycle_s * shot as f64;
            let tide = body.at(unix(time_s)).unwrap().microgal() + 3.0;
            let (hpa, x_mrad, y_mrad) = (normal_hpa + 6.0, 0.06, -0.08);
            let tilt = TRUTH * (1e-4_f64.cos() - 1.0);
            let pole = pole_effect(latitude, longitude, pole_at(time_s));
            let read = TRUTH + 8.0 + tilt - 1.8 + tide + pole - 3.7 + 6.0 * draw();
            let [of_tide, of_pressure, of_tilt] = self.listed;
            let listed = [
                self.listed_quartz,
                tilt * of_tilt,
                -1.8 * of_pressure,
                tide * of_tide,
            ];
            let [quartz, tilt, pressure, tide] = listed.map(|ugal| 10.0 * ugal);
            writeln!(
                raw[shot / 1200],
                "{time_s:.3},{:.0},{quartz:.1},{tilt:.1},{pressure:.1},{tide:.1},0.0,0.0,-37.0,\
                 -2136.6,{hpa:.2},{x_mrad},{y_mrad}",
                10.0 * read
            )
            .unwrap();
        }
        let averaged = format!("estimated measure {header}");
        let [first, second] = raw;
        let files = [
            (".info", info),
            ("_raw_0.csv", first),
            ("_raw_1.csv", second),
            ("_0.csv", averaged),
        ];
        files
            .map(|(end, text)| (format!("{STEM}{end}"), text))
            .into()
    }
}

/// Makes the scratch folder `name` afresh, and a pole file `name.eop` beside it.
pub fn write_folder(name: &str, files: &[(String, String)]) {
    let folder = scratch_file(name);
    fs::remove_dir_all(&folder).ok();
    fs::create_dir(&folder).unwrap();
    for (file, text) in files {
        fs::write(folder.join(file), text).unwrap();
    }
    write_pole(&format!("{name}.eop"));
}

/// The files inside a folder, as a zip's bytes.
pub fn zipped(files: &[(String, String)]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, text) in files {
        let options = zip::write::SimpleFileOptions::default();
        zip.start_file(format!("run/{name}"), options).unwrap();
        zip.write_all(text.as_bytes()).unwrap();
    }
    zip.finish().unwrap().into_inner()
}
