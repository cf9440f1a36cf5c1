using MQTTnet.Adapter;
using MQTTnet.Exceptions;
using MQTTnet.Formatter;
using MQTTnet.Packets;
using PSTransfer.Engine.Connections;
using PSTransfer.Engine.Streams;
using PSTransfer.Engine.Transfers;

namespace PSTransfer.Engine.Protocols.Mqtt;

/// <summary>
/// MQTT 3.1.1 packets on our connection, in MQTTnet's encoding. Its client is not used, as that queues
/// without limit what a slow pipeline has not taken yet.
/// </summary>
internal sealed class MqttChannel(Transfer transfer, Connection connection, Action<long> requireFits) : IDisposable
{
    public const ushort KeepAliveSeconds = 60;
    private const byte PingResponse = 0xD0;

    private static readonly TimeSpan PingInterval = TimeSpan.FromSeconds(KeepAliveSeconds / 2);
    private static readonly TimeSpan LongestSilence = TimeSpan.FromSeconds(KeepAliveSeconds * 2);
    private static readonly TimeSpan ClosingPatience = TimeSpan.FromMilliseconds(500);

    private readonly MqttPacketFormatterAdapter _formatter = new(MqttProtocolVersion.V311, new MqttBufferWriter(4096, ushort.MaxValue));
    private readonly LineStream _input = new(connection.Stream);
    private readonly SemaphoreSlim _writing = new(1);
    private readonly PeriodicTimer _pings = new(PingInterval);

    /// <summary>Whether a packet is here that no ping explains.</summary>
    public bool HasUnread => _input.Buffered is [not PingResponse, ..];

    public async Task SendAsync(MqttPacket packet, CancellationToken cancel)
    {
        await _writing.WaitAsync(cancel);
        try
        {
            await connection.Stream.WriteAsync(_formatter.Encode(packet).Join(), cancel);
            transfer.Log.Sent(NameOf(packet));
        }
        finally
        {
            _writing.Release();
        }
    }

    /// <summary>Keeps the broker from hanging up, however long the pipeline takes over a message.</summary>
    public async Task PingAsync()
    {
        while (await _pings.WaitForNextTickAsync())
        {
            await SendAsync(MqttPingReqPacket.Instance, transfer.Cancel);
        }
    }

    /// <summary>The next packet that is not the answer to a ping.</summary>
    public async Task<MqttPacket> ReadAsync(CancellationToken cancel)
    {
        try
        {
            MqttPacket packet;
            while ((packet = await ReadPacketAsync(cancel)) is MqttPingRespPacket)
            {
            }

            transfer.Log.Received(NameOf(packet));
            return packet;
        }
        catch (IOException error) when (connection.Explain(error) is { } refusal)
        {
            throw refusal;
        }
    }

    /// <summary>Says goodbye if that can be done at once, after Ctrl+C too.</summary>
    public async Task LeaveAsync()
    {
        using var patience = new CancellationTokenSource(ClosingPatience);
        await SendAsync(new MqttDisconnectPacket(), patience.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    public void Dispose() => _pings.Dispose();

    private static string NameOf(MqttPacket packet) => packet.GetType().Name["Mqtt".Length..^"Packet".Length].ToUpperInvariant();

    private async Task<MqttPacket> ReadPacketAsync(CancellationToken cancel)
    {
        if (_input.Buffered.IsEmpty && !await WaitForInputAsync(cancel))
        {
            throw new EndOfStreamException("the broker closed it");
        }

        var first = (await ReadBytesAsync(1, cancel))[0];
        var length = 0;
        for (int shift = 0, digit = 0x80; digit >= 0x80; shift += 7)
        {
            digit = shift < 28 ? (await ReadBytesAsync(1, cancel))[0] : throw NotMqtt();
            length |= (digit & 0x7F) << shift;
        }

        // Only a message is long, and only messages count against a stall.
        var isMessage = first >> 4 == 3;
        requireFits(isMessage ? length : length <= 4 ? 0 : throw NotMqtt());
        var body = await ReadBytesAsync(length, cancel, isMessage);
        try
        {
            return _formatter.Decode(new ReceivedMqttPacket(first, body, length + 2)) ?? throw NotMqtt();
        }
        catch (Exception error) when (error is MqttProtocolViolationException or ArgumentException or IndexOutOfRangeException)
        {
            throw NotMqtt();
        }
    }

    private async Task<bool> WaitForInputAsync(CancellationToken cancel)
    {
        try
        {
            return await _input.FillAsync(cancel).AsTask().WaitAsync(LongestSilence, cancel);
        }
        catch (TimeoutException)
        {
            throw new IOException($"the broker has not even answered a ping for {LongestSilence.TotalSeconds} seconds");
        }
    }

    private Task<byte[]> ReadBytesAsync(int count, CancellationToken cancel, bool isActivity = false) => Announced.ReadAsync(count, async room =>
    {
        if (_input.Buffered.IsEmpty && !await WaitForInputAsync(cancel))
        {
            throw new TransferException(
                TransferErrorCode.PartialFile, $"{transfer.Url.HostAndPort} closed the connection in the middle of a message.");
        }

        if (isActivity)
        {
            transfer.Progress.NoteActivity();
        }

        return await _input.ReadAsync(room, cancel);
    });

    private TransferException NotMqtt() =>
        new(TransferErrorCode.UnexpectedReply, $"{transfer.Url.HostAndPort} answered with something that is not MQTT 3.1.1.");
}
