using System.Buffers;
using System.Security.Cryptography;
using System.Text;
using MQTTnet.Packets;
using MQTTnet.Protocol;
using PSTransfer.Engine.Connections;
using PSTransfer.Engine.Protocols.Shared;
using PSTransfer.Engine.Transfers;
using PSTransfer.Engine.Transfers.Uploads;
using static MQTTnet.Protocol.MqttQualityOfServiceLevel;

namespace PSTransfer.Engine.Protocols.Mqtt;

/// <summary>Publishes the request's body to the URL's topic, or subscribes to that.</summary>
internal sealed class MqttProtocol(Transfer transfer) : IProtocol
{
    private const ushort PacketNumber = 1;

    // A packet's length has 28 bits, and the topic needs room too.
    private const int LargestPayload = (1 << 28) - (1 << 17);

    private readonly MessageFeed _feed = new(transfer);
    private readonly MessagingOptions _options = transfer.Request.Messaging;
    private readonly HashSet<ushort> _unreleased = [];
    private MqttChannel _channel = null!;
    private bool _isSubscribed;

    private string Host => transfer.Url.HostAndPort;

    private MqttQualityOfServiceLevel Quality => (MqttQualityOfServiceLevel)_options.QualityOfService;

    public async Task RunAsync()
    {
        var (topic, greeting) = (Topic(), Greeting());
        using var connection = await transfer.ConnectAsync();
        transfer.Use(connection, isReused: false);
        using var channel = new MqttChannel(transfer, connection, _feed.RequireFits);
        _channel = channel;
        var answer = await AskAsync<MqttConnAckPacket>(greeting);
        transfer.NoteAnswer();
        if (answer.ReturnCode != MqttConnectReturnCode.ConnectionAccepted)
        {
            throw Unexpected($"refused the connection: {Describe(answer.ReturnCode)}");
        }

        _ = channel.PingAsync();
        await (transfer.Upload is { } upload ? PublishAsync(topic, upload) : SubscribeAsync(topic));
    }

    private static string Describe(MqttConnectReturnCode code) => (int)code switch
    {
        1 => "it does not speak MQTT 3.1.1",
        2 => "it does not accept the client identifier",
        3 => "it is not available",
        4 or 5 => "the login is wrong, missing or not allowed",
        var other => $"code {other}",
    };

    private static string RequireText(string text, string what, TransferErrorCode code) =>
        Encoding.UTF8.GetByteCount(text) <= ushort.MaxValue && !text.Contains('\0')
            ? text
            : throw new TransferException(code, $"An MQTT {what} can have at most {ushort.MaxValue} bytes, and no NUL.");

    // curl writes a message as it travels: the topic's length, the topic and the payload.
    private static byte[] Print(MqttMessage message) =>
        Encoding.UTF8.GetBytes(message.Topic) is var topic ? [(byte)(topic.Length >> 8), (byte)topic.Length, .. topic, .. message.Bytes] : [];

    private string Topic()
    {
        // To a URL, the wildcard at the end of sensors/# starts a fragment.
        var (url, isStrict) = (transfer.Url, transfer.Request.Conventions.RefusesUnusedOptions);
        var topic = Uri.UnescapeDataString(url.Path[1..]) + (isStrict && url.Fragment == "" ? "#" : "");
        var fault = topic == "" ? "names no topic"
            : isStrict && (url.Query ?? url.Fragment) is not (null or "") ? "has a query or a fragment; in a topic, write ? as %3F"
            : isStrict && transfer.Upload is not null && topic.AsSpan().ContainsAny('+', '#') ? "has a wildcard, and nothing can be published to one"
            : null;
        return fault is null
            ? RequireText(topic, "topic", TransferErrorCode.MalformedUrl)
            : throw new TransferException(TransferErrorCode.MalformedUrl, $"{url} {fault}.");
    }

    private MqttConnectPacket Greeting()
    {
        var fault = _options.QualityOfService is < 0 or > 2 ? "QualityOfService is 0, 1 or 2."
            : transfer.Request is { Token: not null, Conventions.RefusesUnusedOptions: true }
                ? "-Token cannot work with MQTT. A broker that takes a token wants it as the password of -Credential."
            : null;
        var login = fault is null ? transfer.FindLogin() : throw new TransferException(TransferErrorCode.InvalidUsage, fault);
        return new()
        {
            ClientId = RequireText(
                _options.ClientId ?? "pstransfer" + RandomNumberGenerator.GetHexString(12), "client identifier", TransferErrorCode.BadArgument),
            Username = login is null ? null : RequireText(login.User, "user name", TransferErrorCode.UnexpectedReply),
            Password = login is { Password: not "" }
                ? Encoding.UTF8.GetBytes(RequireText(login.Password, "password", TransferErrorCode.UnexpectedReply))
                : null,
            CleanSession = true,
            KeepAlivePeriod = MqttChannel.KeepAliveSeconds,
        };
    }

    private async Task PublishAsync(string topic, Upload upload)
    {
        using var payload = new MemoryStream();
        await transfer.UploadAsync(
            upload,
            piece => Math.Max(upload.Length ?? 0, payload.Length + piece.Length) <= LargestPayload
                ? payload.WriteAsync(piece)
                : throw new TransferException(TransferErrorCode.TooLarge, "An MQTT message must be smaller than 256 MiB."),
            transfer.Cancel);
        var message = new MqttPublishPacket
        {
            Topic = topic,
            PayloadSegment = new(payload.GetBuffer(), 0, (int)payload.Length),
            QualityOfServiceLevel = Quality,
            Retain = _options.Retain,
            PacketIdentifier = Quality == AtMostOnce ? default : PacketNumber,
        };
        transfer.Result.Wire.MayHaveActed = true;
        await (Quality switch
        {
            AtMostOnce => _channel.SendAsync(message, transfer.Cancel),
            AtLeastOnce => ConfirmAsync<MqttPubAckPacket>(message),
            _ => ConfirmAsync<MqttPubRecPacket>(message),
        });
        if (Quality == ExactlyOnce)
        {
            await ConfirmAsync<MqttPubCompPacket>(new MqttPubRelPacket { PacketIdentifier = PacketNumber });
        }

        await _channel.LeaveAsync();
    }

    private async Task SubscribeAsync(string topic)
    {
        var filter = new MqttTopicFilter { Topic = topic, QualityOfServiceLevel = Quality };
        await _channel.SendAsync(new MqttSubscribePacket { PacketIdentifier = PacketNumber, TopicFilters = [filter] }, transfer.Cancel);
        try
        {
            await _feed.RunAsync(ReceiveAsync, Print);
        }
        finally
        {
            await _channel.LeaveAsync();
        }
    }

    // Messages may come before the subscription is confirmed.
    private async Task<MqttMessage?> ReceiveAsync(CancellationToken cancel)
    {
        while (true)
        {
            switch (await ReadAsync(cancel))
            {
                case MqttSubAckPacket answer when answer.ReasonCodes is not [<= MqttSubscribeReasonCode.GrantedQoS2]:
                    throw Unexpected("refused the subscription");
                case MqttSubAckPacket:
                    _isSubscribed = true;
                    break;
                case MqttDisconnectPacket:
                    return _isSubscribed ? null : throw Unexpected("left before it had confirmed the subscription");
                case MqttPubRelPacket release:
                    _unreleased.Remove(release.PacketIdentifier);
                    await _channel.SendAsync(new MqttPubCompPacket { PacketIdentifier = release.PacketIdentifier }, cancel);
                    break;
                case MqttPublishPacket message when await AcknowledgeAsync(message):
                    return new()
                    {
                        Topic = message.Topic,
                        Bytes = message.Payload.ToArray(),
                        IsRetained = message.Retain,
                        QualityOfService = (int)message.QualityOfServiceLevel,
                        ReceivedAt = DateTime.Now,
                        Uri = (transfer.Url with { Path = "/" + Uri.EscapeDataString(message.Topic).Replace("%2F", "/"), Query = null }).Address,
                    };
                case not MqttPublishPacket:
                    throw Unexpected("sent a packet that has no place in a subscription");
            }
        }
    }

    // A broker that hangs up has not cut a file short: curl calls it a failure to receive.
    private async Task<MqttPacket> ReadAsync(CancellationToken cancel)
    {
        try
        {
            return await _channel.ReadAsync(cancel);
        }
        catch (IOException error) when (!cancel.IsCancellationRequested)
        {
            throw new TransferException(TransferErrorCode.ReceiveError, $"The connection to {Host} ended: {NetworkErrors.Describe(error)}.", error);
        }
    }

    /// <summary>False for the repetition of a message that is to be passed on exactly once.</summary>
    private async Task<bool> AcknowledgeAsync(MqttPublishPacket message)
    {
        var number = message.PacketIdentifier;
        await (message.QualityOfServiceLevel switch
        {
            AtLeastOnce => _channel.SendAsync(new MqttPubAckPacket { PacketIdentifier = number }, transfer.Cancel),
            ExactlyOnce => _channel.SendAsync(new MqttPubRecPacket { PacketIdentifier = number }, transfer.Cancel),
            _ => Task.CompletedTask,
        });
        return message.QualityOfServiceLevel != ExactlyOnce || _unreleased.Add(number);
    }

    private async Task ConfirmAsync<T>(MqttPacket packet)
        where T : MqttPacketWithIdentifier
    {
        if (_channel.HasUnread)
        {
            throw Unexpected("replied before it was asked");
        }

        if ((await AskAsync<T>(packet)).PacketIdentifier != PacketNumber)
        {
            throw Unexpected("confirmed another message than ours");
        }
    }

    private async Task<T> AskAsync<T>(MqttPacket packet)
        where T : MqttPacket
    {
        await _channel.SendAsync(packet, transfer.Cancel);
        return await ReadAsync(transfer.Cancel) as T ?? throw Unexpected("answered with the wrong kind of packet");
    }

    private TransferException Unexpected(string what) => new(TransferErrorCode.UnexpectedReply, $"{Host} {what}.");
}
