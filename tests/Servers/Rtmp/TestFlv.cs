namespace PSTransfer.TestServers;

/// <summary>An FLV file of noise, which servers can stream though no player could show it.</summary>
public static class TestFlv
{
    public static byte[] Header => "FLV\x01\x05\0\0\0\x09\0\0\0\0"u8.ToArray();

    /// <summary>Metadata, and then H.263 key frames and MP3 frames in turn.</summary>
    public static byte[] Bytes(int frames, int frameSize) =>
    [
        .. Header,
        .. Tag(18, 0, [2, 0, 10, .. "onMetaData"u8, 8, 0, 0, 0, 1, 0, 8, .. "duration"u8, 0, 0x3F, 0xF0, 0, 0, 0, 0, 0, 0, 0, 0, 9]),
        .. Enumerable.Range(0, frames).SelectMany(
            frame => Tag(9, frame, [0x12, .. TestData.Bytes(frameSize + frame)]).Concat(Tag(8, frame, [0x2F, .. TestData.Bytes(100 + frame)]))),
    ];

    public static byte[] Tag(byte type, int time, byte[] body) =>
        [type, .. Three(body.Length), .. Three(time), (byte)(time >> 24), 0, 0, 0, .. body, 0, .. Three(11 + body.Length)];

    private static byte[] Three(int number) => [(byte)(number >> 16), (byte)(number >> 8), (byte)number];
}
