//! The variable-length signed integers of binary DRAT and LRAT.
//!
//! A number's code is twice its magnitude, plus one if it is negative. The code is written seven
//! bits to a byte, lowest first, with the top bit set in every byte but the last.

const PAYLOAD_MASK: u8 = 0x7f;
const CONTINUATION_BIT: u8 = 0x80;

/// Appends the encoding of `number` to `bytes`.
#[inline]
pub(crate) fn push(bytes: &mut Vec<u8>, number: impl Into<i64>) {
    let number = number.into();
    let mut code = number.unsigned_abs() << 1 | u64::from(number < 0);
    while code > u64::from(PAYLOAD_MASK) {
        bytes.push(code as u8 | CONTINUATION_BIT);
        code >>= 7;
    }
    bytes.push(code as u8);
}

/// Appends the encodings of `numbers` and a closing 0.
#[inline]
pub(crate) fn push_list(bytes: &mut Vec<u8>, numbers: &[impl Into<i64> + Copy]) {
    for &number in numbers {
        push(bytes, number);
    }
    bytes.push(0);
}

#[derive(Debug, PartialEq, Eq)]
pub(crate) enum DecodeError {
    /// The bytes end before the number does.
    Truncated,
    /// The magnitude has more than 63 bits, or the number is a negative zero.
    Malformed,
}

/// Decodes one number. It may have 64 bits, as LRAT clause ids do.
#[inline]
pub(crate) fn read(bytes: &mut impl Iterator<Item = u8>) -> Result<i64, DecodeError> {
    let mut code = 0_u64;
    for shift in (0..64).step_by(7) {
        let byte = bytes.next().ok_or(DecodeError::Truncated)?;
        // The tenth byte has room for only one bit.
        if shift == 63 && byte > 1 {
            break;
        }
        code |= u64::from(byte & PAYLOAD_MASK) << shift;
        if byte < CONTINUATION_BIT {
            let magnitude = (code >> 1) as i64;
            return if code == 1 {
                Err(DecodeError::Malformed)
            } else {
                Ok(if code & 1 == 1 { -magnitude } else { magnitude })
            };
        }
    }
    Err(DecodeError::Malformed)
}
