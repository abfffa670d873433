//! The page that `--report` writes.

use std::fs;

use super::support::*;
use crate::common::examples::{number, run, scratch_file};

#[test]
fn the_page_stands_alone_and_text_stays_text() {
    let mut files = WETTZELL.files();
    files[0].1 = files[0].1.replace("Simulated", "<script>alert(1)</script>");
    files[1].1 = files[1].1.replace("delta_g_syst", "delta_g_<u>syst");
    files[1].1 = files[1].1.replace("1704067200.540,98", "1704067200.540,x");
    files.remove(2);
    write_folder("report&amp", &files);
    let made = run(
        "absolute report&amp --effect <img/src=x>\",=1,0 --skip-bad-rows \
         --exclude 2024-01-01T00:01:00Z 2024-01-01T00:02:00Z --report report_page.html",
    );
    assert!(
        made.stdout.contains("\"<img/src=x>\"\",\",-1.0"),
        "{}",
        made.stderr
    );
    let page = fs::read_to_string(scratch_file("report_page.html")).unwrap();
    for markup in [
        "<script",
        "<img",
        "<u>",
        "href=",
        " src=",
        "url(",
        "report&amp/",
    ] {
        assert!(!page.contains(markup), "{markup}");
    }
    assert_eq!(page.matches("<svg").count(), 3);
    let value = format!("{:.2} ± ", gravity(&made));
    for words in [
        &value,
        "&lt;script&gt;alert(1)",
        "warning: the pole tide is not applied",
        "σ is a lower limit",
        "line 3, column 2",
        "an --exclude</td>\n<td class=\"number\">111<",
        "delta_g_height is not applied",
        &format!("report&amp;amp/{STEM}_raw_0.csv"),
        &format!("report&amp;amp/{STEM}.info"),
        "atomgrav absolute 'report&amp;amp' --effect",
        env!("CARGO_PKG_VERSION"),
    ] {
        assert!(page.contains(words), "{words}");
    }
    let shown = page.matches("class=\"warning\"").count();
    assert_eq!(shown, warnings(&made).len());
}

#[test]
fn a_failed_run_leaves_the_old_page_and_no_record_is_written_over() {
    write_folder("report_kept", &WETTZELL.files()[1..]);
    fs::write(scratch_file("report_kept.html"), "old").unwrap();
    run("absolute report_kept --report report_kept.html").assert_refuses(".info");
    assert_eq!(
        fs::read_to_string(scratch_file("report_kept.html")).unwrap(),
        "old"
    );
    run("absolute report_kept --report record.csv").assert_refuses("must end in .html");
}

#[test]
fn the_page_lets_a_reviewer_check_the_value() {
    let files = WETTZELL.files();
    write_folder("review", &files);
    let page = |flags: &str| {
        let made = run(&format!("absolute {flags} --report review.html"));
        assert!(made.is_success, "{}", made.stderr);
        fs::read_to_string(scratch_file("review.html")).unwrap()
    };
    let bare = page("review --to-height 0");
    let rows = files[1..3]
        .iter()
        .flat_map(|(_, text)| text.lines().skip(1));
    let sum: f64 = rows.map(|row| number(row.split(',').nth(1).unwrap())).sum();
    let stated = bare.split("mean before corrections is ").nth(1).unwrap();
    let stated = number(stated.split(' ').next().unwrap());
    assert!((stated - sum / 24_000.0).abs() < 0.1, "{stated}");
    assert!(bare.contains("µGal (the uncertainty is a lower limit)</p>"));
    assert!(bare.contains("not the accuracy of gravity"));
    assert!(bare.contains("The tide was not modelled here") && !bare.contains("1.16172"));

    // The checksum is that of sha256sum.
    fs::write(scratch_file("review.groups"), "1.7 2.2 1.1702 0.41\n").unwrap();
    fs::write(scratch_file("review.zip"), zipped(&files)).unwrap();
    let full = page(
        "review.zip --effect wavefront=0,3 --tide-system mean-tide --wave-groups review.groups",
    );
    for words in [
        "review.groups</td>\n<td class=\"checksum\">b9b12bc5670ea6c0ad0c91037a54364d80b2b3a2b2cd8c51be033daeba7f329e<",
        "in the mean-tide system",
        "1.16172 for the semidiurnal",
        "δ = 1.1702",
    ] {
        assert!(full.contains(words), "{words}");
    }
    assert!(!full.contains("lower limit)"));
    let of_zip = full
        .split("review.zip</td>\n<td class=\"checksum\">")
        .nth(1)
        .unwrap();
    assert_eq!(of_zip.find('<'), Some(64));
    assert_eq!(full.matches("in the zip above").count(), 3);
}
