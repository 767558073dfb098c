"""Convert sound that a container cannot hold, without loss if any of its codecs allows."""

import io
from fractions import Fraction
from typing import Any

import av
from av.container import OutputContainer

from percodec.media.video.containers import Container
from percodec.media.video.ffmpeg import open_container

# The sample formats that each encoder takes, by the decoded format that they hold exactly.
_INTEGERS = {"u8": "s16", "s16": "s16", "s24": "s32"}
_EXACT = {
    **dict.fromkeys(("flac", "s302m", "pcm_bluray", "pcm_dvd"), _INTEGERS),
    "pcm_s16le": {"u8": "s16", "s16": "s16"},
    "pcm_s24le": {"s24": "s32"},
    "pcm_s32le": {"s32": "s32"},
    "pcm_f32le": {"flt": "flt"},
}
_WIDE = ("pcm_s32", "pcm_u32", "wavpack")  # All other decoders fill 24 of their 32 bits.
_LOSSY_RATE, _BITS_A_CHANNEL = 48_000, 96_000
_LAPSE = Fraction(1, 10)  # Seconds. Packets' times that are less far ahead of the samples are only rounded.


def _add(stream: Any, output: OutputContainer, encoder: str) -> Any:
    source = stream.codec_context
    kind = source.format.packed.name
    kind = "s24" if kind == "s32" and not source.name.startswith(_WIDE) else kind
    layout = source.layout.name if "channels" not in source.layout.name else f"{source.layout.nb_channels}c"
    if encoder not in _EXACT:
        return output.add_stream(
            encoder, _LOSSY_RATE, layout=layout, bit_rate=_BITS_A_CHANNEL * source.layout.nb_channels
        )
    if kind not in _EXACT[encoder]:
        raise ValueError(f"{encoder} cannot hold samples of {kind}.")
    return output.add_stream(
        encoder, source.sample_rate, {"strict": "experimental"}, layout=layout, format=_EXACT[encoder][kind]
    )


def encoder_for(stream: Any, container: Container) -> str | None:
    """The first of the container's encoders that takes the sound."""
    if stream.codec_context is None or not stream.codec_context.format:
        return None
    for encoder in container.sound_encoders:
        try:
            with open_container(
                io.BytesIO(), "w", format=container.muxer, container_options=container.options
            ) as trial:
                _add(stream, trial, encoder)
                trial.start_encoding()
        except (av.FFmpegError, ValueError):
            continue
        return encoder
    return None


class Conversion:
    """An output stream that takes another's sound."""

    def __init__(self, source: Any, output: OutputContainer, encoder: str, origin: Fraction) -> None:
        self.source, self.origin, self.is_lossless = source, origin, encoder in _EXACT
        self.stream = _add(source, output, encoder)
        context = self.stream.codec_context
        self.resampler = av.AudioResampler(context.format, context.layout, context.sample_rate)
        self.next: int | None = None  # In samples.

    def _silence_until(self, frame: av.AudioFrame) -> list[av.AudioFrame]:
        """Sound that has lapsed stays in step with the picture."""
        rate = self.stream.codec_context.sample_rate
        due = (
            None
            if frame.pts is None or not frame.time_base
            else round((frame.pts * frame.time_base - self.origin) * rate)
        )
        if self.next is None:
            self.next = due or 0
        if due is None or not _LAPSE * rate < due - self.next < 600 * rate:
            return []
        silence = av.AudioFrame(
            self.stream.codec_context.format.name, self.stream.codec_context.layout.name, due - self.next
        )
        silence.sample_rate = rate
        for plane in silence.planes:
            plane.update(bytes(plane.buffer_size))
        return [silence]

    def _encoded(self, frames: list[av.AudioFrame]) -> list[av.Packet]:
        packets = []
        for frame in frames:
            frame.pts, frame.time_base = self.next or 0, Fraction(1, frame.sample_rate)
            self.next = frame.pts + frame.samples
            packets += self.stream.encode(frame)
        return packets

    def take(self, packet: av.Packet | None) -> list[av.Packet]:
        """The packets to write for one of the source's. None stands for the end."""
        packets = []
        try:
            frames = self.source.codec_context.decode(packet)
        except av.FFmpegError:  # A damaged packet becomes a lapse.
            frames = []
        for frame in frames:
            packets += self._encoded(self._silence_until(frame))
            frame.pts = None
            try:
                converted = self.resampler.resample(frame)
            except ValueError:  # The channels or the rate changed, as they do between broadcasts.
                self.resampler = av.AudioResampler(
                    self.stream.codec_context.format,
                    self.stream.codec_context.layout,
                    self.stream.codec_context.sample_rate,
                )
                converted = self.resampler.resample(frame)
            packets += self._encoded(converted)
        if packet is None:
            packets += self._encoded(self.resampler.resample(None)) + self.stream.encode(None)
        return packets
