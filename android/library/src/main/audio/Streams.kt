package org.talkburst.android

import android.media.AudioAttributes
import android.media.AudioFormat
import android.media.AudioRecord
import android.media.AudioTrack
import android.media.MediaRecorder
import android.os.Process
import org.talkburst.Radio
import java.util.concurrent.atomic.AtomicInteger
import kotlin.concurrent.thread

private const val FRAMES_A_SECOND = 50
private const val FRAME_MS = 1_000L / FRAMES_A_SECOND
private const val PCM = AudioFormat.ENCODING_PCM_16BIT

internal fun voiceAttributes(): AudioAttributes = AudioAttributes.Builder()
    .setUsage(AudioAttributes.USAGE_VOICE_COMMUNICATION)
    .setContentType(AudioAttributes.CONTENT_TYPE_SPEECH)
    .build()

private fun audioThread(name: String, body: () -> Unit) = thread(name = name, isDaemon = true) {
    attempt("raise the priority of $name") { Process.setThreadPriority(Process.THREAD_PRIORITY_URGENT_AUDIO) }
    body()
}

/** One spell of capture, from now until [stop]. */
internal class Microphone(
    private val radio: Radio,
    private val sampleRate: Int,
    private val problems: Problems,
    private val router: Router,
    previous: Microphone?,
) {
    @Volatile var isWanted = true
        private set

    private val thread: Thread = previous?.thread.let { earlier ->
        audioThread("talkburst-microphone") {
            // Before Android 10, a second recorder fails while the first is still open.
            earlier?.join()
            if (isWanted && attempt("record", ::record) == null && isWanted) {
                stop()
                problems.report(Problem.MICROPHONE_UNAVAILABLE, true)
                radio.microphoneFailed()
            }
        }
    }

    fun stop() {
        isWanted = false
    }

    private fun record() {
        val frame = ShortArray(sampleRate / FRAMES_A_SECOND)
        val bytes = maxOf(
            AudioRecord.getMinBufferSize(sampleRate, AudioFormat.CHANNEL_IN_MONO, PCM),
            frame.size * 2 * 10,
        )
        // This source brings the device's own echo and noise control. More effects on top garble the first word.
        val source = MediaRecorder.AudioSource.VOICE_COMMUNICATION
        val recorder = AudioRecord(source, sampleRate, AudioFormat.CHANNEL_IN_MONO, PCM, bytes)
        try {
            recorder.startRecording()
            check(recorder.recordingState == AudioRecord.RECORDSTATE_RECORDING) { "another app has the microphone" }
            problems.report(Problem.MICROPHONE_UNAVAILABLE, false)
            var patience = ROUTE_FRAMES
            while (isWanted) {
                val count = recorder.read(frame, 0, frame.size)
                check(count > 0) { "the microphone answered $count" }
                // The permit tone waits for the first samples, so it waits for a headset's link too.
                patience = if (patience > 0 && !router.isReady) patience - 1 else 0
                if (patience == 0) radio.writeMicrophone(frame, count)
            }
        } finally {
            recorder.release()
        }
    }

    private companion object {
        /** A headset needs up to a second. This is well within a group's default microphone timeout. */
        const val ROUTE_FRAMES = FRAMES_A_SECOND * 3 / 2
    }
}

/** One spell of playback, from now until [stop]. It calls [onQuiet] when nothing has been heard for a while. */
internal class Speaker(
    private val radio: Radio,
    private val sampleRate: Int,
    private val problems: Problems,
    muted: Boolean,
    private val onQuiet: () -> Unit,
) {
    private val quietFrames = AtomicInteger()

    @Volatile private var wanted = true

    /** Muted voice is still read, or it would be played late. */
    @Volatile var isMuted = muted

    val isQuiet: Boolean get() = quietFrames.get() >= HANG_FRAMES

    init {
        audioThread("talkburst-speaker", ::run)
    }

    fun stayAwake() = quietFrames.set(0)

    fun stop() {
        wanted = false
    }

    private fun run() {
        val frame = ShortArray(sampleRate / FRAMES_A_SECOND)
        while (wanted) {
            attempt("play") { play(frame) } ?: problems.report(Problem.SPEAKER_UNAVAILABLE, true)
            // The audio server may be restarting. Keep time without it, then try again.
            repeat(FRAMES_A_SECOND / 5) {
                if (!wanted) return
                fill(frame)
                Thread.sleep(FRAME_MS)
            }
        }
    }

    private fun play(frame: ShortArray) {
        val mono = AudioFormat.CHANNEL_OUT_MONO
        val track = AudioTrack.Builder()
            .setAudioAttributes(voiceAttributes())
            .setAudioFormat(
                AudioFormat.Builder().setSampleRate(sampleRate).setChannelMask(mono).setEncoding(PCM).build(),
            )
            .setBufferSizeInBytes(maxOf(AudioTrack.getMinBufferSize(sampleRate, mono, PCM), frame.size * 2 * 2))
            .build()
        try {
            track.play()
            problems.report(Problem.SPEAKER_UNAVAILABLE, false)
            while (wanted) {
                val count = track.write(fill(frame), 0, frame.size)
                check(count > 0) { "the speaker answered $count" }
            }
        } finally {
            track.release()
        }
    }

    private fun fill(frame: ShortArray): ShortArray {
        when {
            radio.readSpeaker(frame) > 0 -> stayAwake()
            quietFrames.incrementAndGet() == HANG_FRAMES -> onQuiet()
        }
        return frame.also { if (isMuted) it.fill(0) }
    }

    private companion object {
        /** An answer usually comes within two seconds, and should not wait for a headset's link again. */
        const val HANG_FRAMES = FRAMES_A_SECOND * 2
    }
}
