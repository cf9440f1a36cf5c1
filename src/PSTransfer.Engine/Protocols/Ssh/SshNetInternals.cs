using System.Diagnostics.CodeAnalysis;
using System.Net.Sockets;
using System.Reflection;
using Renci.SshNet;
using Renci.SshNet.Messages;
using Renci.SshNet.Messages.Connection;

namespace PSTransfer.Engine.Protocols.Ssh;

/// <summary>
/// What we need of SSH.NET and it keeps internal: running on our socket, a bare channel, and the server's answers to a login.
/// Its version is pinned, and every SSH test goes through here.
/// </summary>
internal static class SshNetInternals
{
    private const BindingFlags Members = BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.Instance;

    public static SshClient CreateClient(ConnectionInfo info, Socket connected)
    {
        var stock = Activator.CreateInstance(TypeOf("ServiceFactory"), nonPublic: true);
        var connector =
            Implement("Connection.IConnector", (method, _) => method.ReturnType == typeof(Socket) ? connected : Task.FromResult(connected));
        var noSockets =
            Implement("Connection.ISocketFactory", (_, _) => throw new InvalidOperationException("SSH.NET tried to connect past the route."));
        object? factory = null;
        factory = Implement("IServiceFactory", (method, arguments) => method.Name switch
        {
            "CreateSession" => Activator.CreateInstance(typeof(Session), Members, null, [info, factory, noSockets], null),
            "CreateConnector" => connector,
            _ => method.Invoke(stock, BindingFlags.DoNotWrapExceptions, null, arguments, null),
        });
        return (SshClient)Activator.CreateInstance(typeof(SshClient), Members, null, [info, true, factory], null)!;
    }

    public static object SessionOf(SshClient client) => typeof(BaseClient).GetProperty("Session", Members)!.GetValue(client)!;

    /// <summary>A method of one of the library's interfaces, bound to an object.</summary>
    public static T Bind<T>(object target, string type, string method)
        where T : Delegate
    {
        Type[] parameters = [.. typeof(T).GetMethod("Invoke")!.GetParameters().Select(each => each.ParameterType)];
        return TypeOf(type).GetMethod(method, parameters)!.CreateDelegate<T>(target);
    }

    public static void Subscribe(object target, string type, string name, Action<object?, EventArgs> handler)
    {
        var raised = TypeOf(type).GetEvent(name, Members)!;
        raised.AddMethod!.Invoke(target, [Delegate.CreateDelegate(raised.EventHandlerType!, handler.Target, handler.Method)]);
    }

    /// <summary>Passes on the text of SSH_MSG_USERAUTH_PASSWD_CHANGEREQ, which the public event leaves out.</summary>
    public static void OnPasswordChangeRequest(Session session, Action<byte[]> take)
    {
        static object MessageOf(object owner) => owner.GetType().GetProperty("Message")!.GetValue(owner)!;
        Subscribe(session, "Session", "UserAuthenticationPasswordChangeRequiredReceived", (_, asked) => take((byte[])MessageOf(MessageOf(asked))));
    }

    /// <summary>Opens a direct-tcpip channel, or gives the server's reason. The channel's own method needs a TCP client to serve.</summary>
    public static string? OpenForwarding(object session, object channel, string host, int port)
    {
        const uint Prohibited = 1;
        var answered = new ManualResetEvent(initialState: false);
        string? refusal = null;
        Subscribe(session, "ISession", "ChannelOpenConfirmationReceived", (_, _) => answered.Set());
        Subscribe(session, "ISession", "ChannelOpenFailureReceived", (_, failure) =>
        {
            var message = ((MessageEventArgs<ChannelOpenFailureMessage>)failure).Message;
            refusal = message.ReasonCode == Prohibited ? "that is prohibited (see AllowTcpForwarding and PermitOpen)" : message.Description;
            answered.Set();
        });

        object? Property(string name) => TypeOf("Channels.Channel").GetProperty(name, Members)!.GetValue(channel);
        object Create(string type, params object?[] arguments) => Activator.CreateInstance(TypeOf(type), Members, null, arguments, null)!;
        var request = Create(
            "Messages.Connection.ChannelOpenMessage",
            Property("LocalChannelNumber"),
            Property("LocalWindowSize"),
            Property("LocalPacketSize"),
            Create("Messages.Connection.DirectTcpipChannelInfo", host, (uint)port, "127.0.0.1", 65535u));
        Bind<Action<Message>>(session, "ISession", "SendMessage")((Message)request);
        Bind<Action<WaitHandle>>(session, "ISession", "WaitOnHandle")(answered);
        return refusal;
    }

    /// <summary>The bytes of a channel's data event, which are valid only while it lasts.</summary>
    public static ArraySegment<byte> DataOf(EventArgs received) => (ArraySegment<byte>)Data.GetValue(received)!;

    private static PropertyInfo Data { get; } = TypeOf("Common.ChannelDataEventArgs").GetProperty("Data")!;

    private static Type TypeOf(string name) => typeof(SshClient).Assembly.GetType($"Renci.SshNet.{name}", throwOnError: true)!;

    private static StandIn Implement(string type, Func<MethodInfo, object?[]?, object?> handler)
    {
        var standIn = (StandIn)DispatchProxy.Create(TypeOf(type), typeof(StandIn));
        standIn.Handler = handler;
        return standIn;
    }

    [SuppressMessage("Performance", "CA1852", Justification = "DispatchProxy derives from it.")]
    private class StandIn : DispatchProxy
    {
        public Func<MethodInfo, object?[]?, object?>? Handler { get; set; }

        protected override object? Invoke(MethodInfo? targetMethod, object?[]? args) => Handler!(targetMethod!, args);
    }
}
