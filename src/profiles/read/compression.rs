//! gzip, xz, zstd and bzip2, each with any number of members.

use std::io::{self, BufRead, BufReader, Read};

use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

/// A decoder may keep this much of its past output. `xz -9` and `zstd --long` fit.
const LARGEST_WINDOW_KIB: u32 = 130 * 1_024;

type Decoder = for<'a> fn(&'a mut dyn Read) -> Box<dyn Read + 'a>;

/// None if the file that starts with `head` is not compressed.
pub(super) fn decoder(head: &[u8]) -> Option<Decoder> {
    Some(match head {
        [0x1f, 0x8b, ..] => |input| Box::new(flate2::read::MultiGzDecoder::new(input)),
        [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => |input| {
            Box::new(lzma_rust2::XzReader::new_mem_limit(BufReader::new(input), true, LARGEST_WINDOW_KIB))
        },
        [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
            |input| Box::new(Zstd { input: BufReader::new(input), frame: None })
        }
        [b'B', b'Z', b'h', b'1'..=b'9', b'1' | 0x17, b'A' | 0x72, ..] => {
            |input| Box::new(bzip2::read::MultiBzDecoder::new(input))
        }
        _ => return None,
    })
}

/// The library's own reader stops after one frame, and does not compare its checksum.
struct Zstd<R> {
    input: R,
    frame: Option<FrameDecoder>,
}

impl<R: BufRead> Read for Zstd<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while !buffer.is_empty() {
            match &mut self.frame {
                Some(frame) if frame.can_collect() > 0 => return frame.read(buffer),
                Some(frame) if !frame.is_finished() => {
                    frame
                        .decode_blocks(&mut self.input, BlockDecodingStrategy::UptoBlocks(1))
                        .map_err(io::Error::other)?;
                }
                Some(frame)
                    if frame
                        .get_checksum_from_data()
                        .is_some_and(|sum| Some(sum) != frame.get_calculated_checksum()) =>
                {
                    return Err(io::Error::other("the checksum is wrong"));
                }
                _ if self.input.fill_buf()?.is_empty() => break,
                _ => self.frame = self.next_frame()?,
            }
        }
        Ok(0)
    }
}

impl<R: BufRead> Zstd<R> {
    /// None for a frame that holds no data.
    fn next_frame(&mut self) -> io::Result<Option<FrameDecoder>> {
        let mut frame = FrameDecoder::new();
        match frame.init(&mut self.input) {
            Err(FrameDecoderError::ReadFrameHeaderError(ReadFrameHeaderError::SkipFrame {
                length, ..
            })) => io::copy(&mut self.input.by_ref().take(length.into()), &mut io::sink()).map(|_| None),
            outcome => outcome.map(|()| Some(frame)).map_err(io::Error::other),
        }
    }
}
