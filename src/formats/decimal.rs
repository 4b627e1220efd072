//! Writes numbers in decimal. That is most of the work on a text proof, whose numbers are short and
//! of unpredictable length, so those of up to eight digits take no branch and no call to copy.
//!
//! All digits are computed side by side in one word, as Paul Khuong describes ("How to print
//! integers really fast", 2017). Longer numbers go to `itoa`.

const WORD_DIGITS: usize = 8;
const ASCII_ZEROS: u64 = u64::from_le_bytes([b'0'; WORD_DIGITS]);

/// The eight digits of `number`, one in each byte, with the first in the lowest.
#[inline(always)]
fn digits(number: u32) -> u64 {
    let fours = u64::from(number / 10_000) | u64::from(number % 10_000) << 32;
    // Each multiplication and shift divides all lanes at once, exactly for numbers of their size.
    let hundreds = ((fours * 10_486) >> 20) & 0x0000_007f_0000_007f;
    let pairs = hundreds | (fours - 100 * hundreds) << 16;
    let tens = ((pairs * 103) >> 10) & 0x000f_000f_000f_000f;
    tens | (pairs - 10 * tens) << 8
}

/// Appends `number` and a space.
#[inline(always)]
pub(crate) fn push_number(line: &mut Vec<u8>, number: i64) {
    if number.unsigned_abs() >= 10_u64.pow(WORD_DIGITS as u32) {
        return push_long_number(line, number);
    }
    let digits = digits(number.unsigned_abs() as u32);
    let leading_zeros = (digits.trailing_zeros() as usize / 8).min(WORD_DIGITS - 1);
    let text = (digits | ASCII_ZEROS) >> (8 * leading_zeros);
    let start = line.len();
    let sign_len = usize::from(number < 0);
    let len = sign_len + WORD_DIGITS - leading_zeros;
    // Each copy has a fixed size, and so is a plain store. Without a sign, the digits cover it.
    line.extend_from_slice(&[b'-'; 2 * WORD_DIGITS]);
    let added = &mut line[start..];
    added[sign_len..][..WORD_DIGITS].copy_from_slice(&text.to_le_bytes());
    added[len] = b' ';
    line.truncate(start + len + 1);
}

#[inline(never)]
fn push_long_number(line: &mut Vec<u8>, number: i64) {
    line.extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
    line.push(b' ');
}

/// Appends the numbers and a closing 0 as a line.
pub(crate) fn push_text(line: &mut Vec<u8>, numbers: impl Iterator<Item = impl Into<i64>>) {
    numbers.for_each(|number| push_number(line, number.into()));
    line.extend_from_slice(b"0\n");
}

#[test]
fn numbers_are_spelt_as_the_standard_library_spells_them() {
    let each_half = (0..10_000).flat_map(|half| [half, half * 10_000, half * 10_001]);
    let around_powers = (0..19).flat_map(|power| [-1, 0, 1].map(|step| 10_i64.pow(power) + step));
    let positive = each_half.chain(around_powers).chain([i64::MAX]);
    for number in positive.flat_map(|number| [number, -number]).chain([i64::MIN]) {
        let mut line = b"d ".to_vec();
        push_text(&mut line, [number, 7].into_iter());
        assert_eq!(line, format!("d {number} 7 0\n").as_bytes());
    }
}
